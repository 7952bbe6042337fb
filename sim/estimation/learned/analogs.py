"""The compiled search for moments like the present one, and the speeds that they point to.

Two things make it quick enough for every link of every day. A squared distance is a sum of one part for each
end of the link, so all links share the parts. And no list is sorted: the library is dealt into `ANALOGS` hands,
and the nearest moment of each hand is taken, for which the processor compares many at once.
"""

import numpy as np
from numba import njit

from sim.estimation.learned.moments import TRAITS

ANALOGS = 32
_REACH, _NEAR_KMH2 = 2.5, 20.0
"""An analog weighs 1 / (its squared distance + the first × the nearest one's + the second)²."""
_STRETCH = 2.0
"""A correction to an analog's speed counts in its distance too, this many times over."""
_QUEUED = 0.15
"""An analog this share below its node's light-traffic speed is corrected wholly by the slopes for queues."""
_STRANGE_KMH = 75.0
"""Where the nearest analog is this far away, only half of the departure from the line is kept."""
_SOFTNESS, _ROUNDS = 0.3, 4
"""The vote is a median, but votes within this share of their mean deviation are averaged."""
_DOUBT = 0.08
"""The spread grows by this share of the distance to the nearest analog, and by the departure not kept."""

_CARD_BITS, _UNIT, _FARTHEST = 7, 0.01, 2**23 - 1
"""A part of a squared distance is a whole number of these units, with bits left free below it.

They take the moment's place in its hand, so that the least sum also says whose it is.
"""
MOST_MOMENTS = ANALOGS << _CARD_BITS
_BATCH = 64
"""Votes are counted for this many questions at once."""

_f, _i, _u = np.float32, np.int32, np.uint64
"""Narrow numbers and unsigned indices let the compiler work on many at once."""
_FAST = {"reassoc", "contract", "arcp", "nsz", "nnan", "ninf"}


def workspace(places: int, moments: int) -> tuple[np.ndarray, ...]:
    """Room for `consult` to work in. Allocating it there would take longer to compile."""
    return (
        np.empty((places, moments), np.int32),
        np.empty(moments, np.float32),
        np.empty(ANALOGS, np.uint32),
        np.empty((5 + 2 * TRAITS) * ANALOGS, np.float32),
        np.zeros(2 * (ANALOGS + 1) * _BATCH, np.float32),
        np.zeros(6 * _BATCH, np.float32),
    )


_DISTANCE, _WEIGHT, _PAST, _VOTE, _SAY, _CHANGE = (row * ANALOGS for row in range(6))
_LINE, _LEAST, _MIDDLE, _SPREAD, _TOTAL, _PULL = (row * _BATCH for row in range(6))
"""Rows of flat arrays. At fixed offsets the compiler can tell that they do not overlap."""


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def consult(
    past_by_trait: np.ndarray,  # [place, trait, past moment]; the moments lie hand after hand
    past_traits: np.ndarray,  # [place, past moment, trait]: the same, for looking up a few
    past_clock: np.ndarray,  # [2, past moment]
    past_kmh: np.ndarray,  # [node, past moment]; negative where not known
    past_weight: np.ndarray,  # [past moment]
    by_age: np.ndarray,  # [past moment]: what its date adds to its squared distance
    light_kmh: np.ndarray,  # [node]
    line_vote: float,
    traits: np.ndarray,  # [moment, place, trait]
    clock: np.ndarray,  # [moment, 2]
    places: np.ndarray,  # those at which a link ends
    ends: np.ndarray,  # this and the next three are as in `Links`
    owner: np.ndarray,
    nodes: np.ndarray,
    along: np.ndarray,
    slopes: np.ndarray,  # [entry, fit, end × trait]
    moments: np.ndarray,  # [question]
    entries: np.ndarray,  # [question]
    apart: np.ndarray,  # [place, past moment]; this and the next five are the workspace
    by_time: np.ndarray,  # [past moment]
    nearest: np.ndarray,  # [analog]
    work: np.ndarray,  # [row × analog]
    ballots: np.ndarray,  # [voter × (vote, say) × question of the batch]
    count: np.ndarray,  # [row × question of the batch]
    answers: np.ndarray,  # [2, question]: the speed, and how far the votes lie from it
) -> None:
    """Estimate the speeds inside links. A vote is a departure from the straight line.

    It is one function because each further one would add to the wait for compilation.
    """
    depth, now, link, least = len(by_age) // ANALOGS, _u(len(traits)), _u(0), _f(0)
    for question in range(len(moments)):
        entry, lane = _u(entries[question]), _u(question % _BATCH)
        if _u(moments[question]) != now:  # a new moment: each place's part of every distance
            now, link = _u(moments[question]), _u(len(ends))
            hour, kind = clock[now, 0], clock[now, 1]
            for past in range(len(by_age)):
                later, other = past_clock[0, past] - hour, past_clock[1, past] - kind
                by_time[past] = _f(0.5) * (later * later + other * other + by_age[past])  # half for each end
            for place in places:  # all TRAITS are spelt out, since a loop over them is slower
                a, b, c, d = (
                    traits[now, place, 0],
                    traits[now, place, 1],
                    traits[now, place, 2],
                    traits[now, place, 3],
                )
                for past in range(len(by_age)):
                    w, x = past_by_trait[place, 0, past] - a, past_by_trait[place, 1, past] - b
                    y, z = past_by_trait[place, 2, past] - c, past_by_trait[place, 3, past] - d
                    total = by_time[past] + w * w + x * x + y * y + z * z
                    apart[place, past] = _i(min(total * _f(1 / _UNIT), _f(_FARTHEST))) << _CARD_BITS

        i, j = _u(ends[_u(owner[entry]), 0]), _u(ends[_u(owner[entry]), 1])
        if _u(owner[entry]) != link:  # a new link: its analogs, and how their traits differ from today's
            link, least = _u(owner[entry]), _f(_FARTHEST)
            for k in range(ANALOGS):
                best = _i(2**31 - 1)
                for card in range(depth):
                    at = _u(k * depth + card)
                    best = min(best, _i(apart[i, at] + apart[j, at] + card))
                nearest[k] = k * depth + (best & (1 << _CARD_BITS) - 1)
                work[_DISTANCE + k] = _f(best >> _CARD_BITS) * _f(_UNIT)
                least = min(least, work[_DISTANCE + k])
            for k in range(ANALOGS):
                at = _u(nearest[k])
                work[_WEIGHT + k] = past_weight[at]
                for trait in range(TRAITS):
                    work[_CHANGE + trait * ANALOGS + k] = traits[now, i, trait] - past_traits[i, at, trait]
                    work[_CHANGE + (TRAITS + trait) * ANALOGS + k] = (
                        traits[now, j, trait] - past_traits[j, at, trait]
                    )

        # Each analog's vote on this node, and its say.
        node, near = _u(nodes[entry]), _f(_REACH) * least + _f(_NEAR_KMH2)
        line = traits[now, i, 0] + along[entry] * (traits[now, j, 0] - traits[now, i, 0])
        light, all_say = light_kmh[node] + _f(1e-3), _f(1e-9)
        for k in range(ANALOGS):
            work[_PAST + k] = past_kmh[node, nearest[k]]
        for k in range(ANALOGS):
            free, slow, own = _f(0), _f(0), work[_PAST + k]
            for trait in range(2 * TRAITS):
                free += slopes[entry, 0, trait] * work[_CHANGE + trait * ANALOGS + k]
                slow += slopes[entry, 1, trait] * work[_CHANGE + trait * ANALOGS + k]
            queued = min(max((light - own) / (_f(_QUEUED) * light), _f(0)), _f(1))
            moved = free + queued * (slow - free)
            likeness = near / (work[_DISTANCE + k] + _f(_STRETCH**2) * moved * moved + near)
            work[_VOTE + k] = own + moved - line
            work[_SAY + k] = work[_WEIGHT + k] * likeness * likeness * _f(own >= 0)
            all_say += work[_SAY + k]
        for k in range(ANALOGS):
            ballots[_u(2 * k * _BATCH) + lane] = work[_VOTE + k]
            ballots[_u((2 * k + 1) * _BATCH) + lane] = work[_SAY + k]
        ballots[_u((2 * ANALOGS + 1) * _BATCH) + lane] = line_vote * all_say  # the line's own vote stays 0
        count[_u(_LINE) + lane], count[_u(_LEAST) + lane] = line, least

        if lane == _BATCH - 1 or question == len(moments) - 1:
            _count(ballots, count)
            for n in range(question % _BATCH + 1):
                strange = count[_LEAST + n] * _f(1 / _STRANGE_KMH**2)
                kept = count[_MIDDLE + n] / (_f(1) + strange * strange)
                at = _u(question - question % _BATCH + n)
                answers[0, at] = max(count[_LINE + n] + kept, _f(0))
                doubt = _f(_DOUBT) * np.sqrt(count[_LEAST + n]) + abs(count[_MIDDLE + n] - kept)
                answers[1, at] = count[_SPREAD + n] + doubt + _f(1e-3)


@njit(error_model="numpy", fastmath=_FAST)
def _count(ballots: np.ndarray, count: np.ndarray) -> None:
    """The weighted mean, then the mean deviation from it, then Weiszfeld's steps toward the median."""
    for turn in range(_ROUNDS + 2):
        for n in range(_BATCH):
            count[_TOTAL + n], count[_PULL + n] = 0, 1e-30
        for k in range(ANALOGS + 1):
            for n in range(_BATCH):
                vote, say = ballots[_u(2 * k * _BATCH + n)], ballots[_u((2 * k + 1) * _BATCH + n)]
                off = abs(vote - count[_MIDDLE + n])
                say /= off + _f(_SOFTNESS) * count[_SPREAD + n] + _f(1e-3) if turn > 1 else _f(1)
                count[_TOTAL + n] += say * (off if turn == 1 else vote)
                count[_PULL + n] += say
        row = _SPREAD if turn == 1 else _MIDDLE
        for n in range(_BATCH):
            count[_u(row + n)] = count[_TOTAL + n] / count[_PULL + n]
