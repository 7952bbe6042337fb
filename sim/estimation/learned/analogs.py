"""The compiled search for moments like the present one, and the speeds that they point to.

Two things make it quick enough for every link of every day. A squared distance is a sum of one part for each
end of the link and one for the clock, so all links share the parts. And no list is sorted: the library is dealt
into `ANALOGS` hands, and the nearest moment of each hand is taken, which the processor does for all at once.
"""

import numpy as np
from numba import njit

from sim.estimation.learned.moments import TRAITS

ANALOGS = 32
_REACH = 1.5
"""An analog weighs 1 / (its squared distance + this many times the nearest one's)²."""
_LINE_VOTE = 0.12
"""The straight line votes too, with this share of all the analogs' weight."""
_STRANGE_KMH = 60.0
"""Where the nearest analog is this far away, only half of the departure from the line is kept."""
_SOFTNESS = 0.2
"""The vote is a median, but votes within this share of their mean deviation are averaged."""
_ROUNDS = 3
_DOUBT = 0.05
"""The spread grows by this share of the distance to the nearest analog."""

_CARD_BITS, _UNIT, _FARTHEST = 7, 0.01, 2**23 - 1
"""A part of a squared distance is a whole number of these units, with bits left free below it.

They take the moment's place in its hand, of at most 128, so that the least sum also says whose it is.
"""

_f, _i, _u = np.float32, np.int32, np.uint64
"""Narrow numbers and unsigned indices let the compiler work on many at once."""


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"})
def consult(
    past_by_trait: np.ndarray,  # [place, trait, past moment]; the moments lie hand after hand
    past_traits: np.ndarray,  # [place, past moment, trait]: the same, for looking up a few
    past_kmh: np.ndarray,  # [node, past moment]; negative where not known
    past_weight: np.ndarray,  # [past moment]
    by_clock: np.ndarray,  # [past moment]: half of the clock's part of its squared distance from now
    traits: np.ndarray,  # [place, trait] now
    places: np.ndarray,  # those at which a link ends
    links: np.ndarray,  # [link, 4]: its two places, its first entry, and the step between the nodes wanted
    turn: int,  # which of those nodes comes first
    along: np.ndarray,  # [entry]: an entry is a node inside a link
    slopes: np.ndarray,  # [entry, end × trait]
    apart: np.ndarray,  # [place, past moment]: room to work in
    work: np.ndarray,  # [4 + end × trait, analog]: likewise
    nearest: np.ndarray,  # [analog]: likewise
    speed_kmh: np.ndarray,  # [entry]: the result
    spread_kmh: np.ndarray,  # [entry]: how far the votes lie from it
) -> None:
    """Estimate the speeds inside links at one moment."""
    depth = len(by_clock) // ANALOGS
    for place in places:
        for past in range(len(by_clock)):
            total = by_clock[past]
            for trait in range(TRAITS):
                off = past_by_trait[place, trait, past] - traits[place, trait]
                total += off * off
            apart[place, past] = _i(min(total * _f(1 / _UNIT), _f(_FARTHEST))) << _CARD_BITS

    distance, weight, vote, say, change = work[0], work[1], work[2], work[3], work[4:]
    for link in range(len(links)):
        i, j, first, step = links[link, 0], links[link, 1], links[link, 2], links[link, 3]
        least = _f(_FARTHEST)
        for k in range(ANALOGS):
            best = _i(2**31 - 1)
            for card in range(depth):
                at = _u(k * depth + card)
                best = min(best, _i(apart[_u(i), at] + apart[_u(j), at] + card))
            nearest[k] = k * depth + (best & (1 << _CARD_BITS) - 1)
            distance[k] = _f(best >> _CARD_BITS) * _f(_UNIT)
            least = min(least, distance[k])

        line_say, near = _f(0), _f(_REACH) * least + _f(_UNIT)
        for k in range(ANALOGS):
            at, likeness = nearest[k], near / (distance[k] + near)
            weight[k] = past_weight[at] * likeness * likeness
            line_say += _f(_LINE_VOTE) * weight[k]
            for trait in range(TRAITS):
                change[trait, k] = traits[_u(i), trait] - past_traits[_u(i), at, trait]
                change[TRAITS + trait, k] = traits[_u(j), trait] - past_traits[_u(j), at, trait]
        trust = _f(1) / (_f(1) + least / _f(_STRANGE_KMH * _STRANGE_KMH))

        for inside in range(turn % step, j - i - 1, step):
            entry, node = _u(first + inside), _u(i + inside)
            line = traits[i, 0] + along[entry] * (traits[j, 0] - traits[i, 0])
            # A vote is a departure from the line: an analog's speed, moved by how its readings differ from these.
            middle, all_say = _f(0), line_say
            for k in range(ANALOGS):
                vote[k] = past_kmh[node, nearest[k]]
            for k in range(ANALOGS):
                own, total = weight[k] * _f(vote[k] >= 0), vote[k] - line
                for trait in range(2 * TRAITS):
                    total += slopes[entry, trait] * change[trait, k]
                vote[k], say[k] = total, own
                middle += own * total
                all_say += own
            middle /= all_say
            spread = line_say * abs(middle)
            for k in range(ANALOGS):
                spread += say[k] * abs(vote[k] - middle)
            spread /= all_say
            soft = _f(_SOFTNESS) * spread + _f(1e-3)
            for _ in range(_ROUNDS):  # Weiszfeld's steps from the mean toward the median
                total, pull = _f(0), line_say / (abs(middle) + soft)
                for k in range(ANALOGS):
                    own = say[k] / (abs(vote[k] - middle) + soft)
                    total += own * vote[k]
                    pull += own
                middle = total / pull
            speed_kmh[entry] = max(line + trust * middle, _f(0))
            spread_kmh[entry] = spread + _f(_DOUBT) * np.sqrt(least) + _f(1e-3)
