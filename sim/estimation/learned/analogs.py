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

_CARD_BITS, _UNIT, _FARTHEST = 8, 0.01, 2**22 - 1
"""A part is an integer: the squared distance in these units, and below it the moment's place in its hand.

So the least sum of two parts also says which moment it is, in a hand of up to 128."""

_f, _i = np.float32, np.int32


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"})
def consult(
    past_traits: np.ndarray,  # [place, trait, hand, card]
    past_clock: np.ndarray,  # [2, hand, card]
    past_kmh: np.ndarray,  # [hand, card, node]; negative where not known
    past_weight: np.ndarray,  # [hand, card]
    traits: np.ndarray,  # [place, trait] of the present moment
    clock: np.ndarray,  # [2]
    places: np.ndarray,  # those at which a link ends
    links: np.ndarray,  # [link, 4]: its two places, its first entry, and the step between the nodes wanted
    turn: int,  # which of those nodes comes first
    along: np.ndarray,  # [entry]: an entry is a node inside a link
    slopes: np.ndarray,  # [entry, end × trait]
    apart: np.ndarray,  # [place, hand, card]: room to work in
    work: np.ndarray,  # [4 + end × trait, analog]: likewise
    nearest: np.ndarray,  # [analog]: likewise
    speed_kmh: np.ndarray,  # [entry]: the result
    spread_kmh: np.ndarray,  # [entry]: how far the votes lie from it
) -> None:
    """Estimate the speeds inside links at one moment."""
    hands, depth = past_weight.shape
    for place in places:
        for hand in range(hands):
            for card in range(depth):
                total = (past_clock[0, hand, card] - clock[0]) ** 2 + (
                    past_clock[1, hand, card] - clock[1]
                ) ** 2
                total *= _f(0.5)
                for trait in range(TRAITS):
                    total += (past_traits[place, trait, hand, card] - traits[place, trait]) ** 2
                apart[place, hand, card] = min(_i(total * _f(1 / _UNIT)), _i(_FARTHEST)) << _CARD_BITS | card

    distance, weight, vote, say, change = work[0], work[1], work[2], work[3], work[4:]
    for link in range(len(links)):
        i, j, first, step = links[link, 0], links[link, 1], links[link, 2], links[link, 3]
        least = _f(_FARTHEST)
        for k in range(hands):
            best = _i(2**31 - 1)
            for card in range(depth):
                best = min(best, _i(apart[i, k, card] + apart[j, k, card]))
            nearest[k], distance[k] = best % 2**_CARD_BITS // 2, _f(best >> _CARD_BITS) * _f(_UNIT)
            least = min(least, distance[k])
        for k in range(hands):
            for trait in range(TRAITS):
                change[trait, k] = traits[i, trait] - past_traits[i, trait, k, nearest[k]]
                change[TRAITS + trait, k] = traits[j, trait] - past_traits[j, trait, k, nearest[k]]
        line_say, near = _f(0), _f(_REACH) * least + _f(0.01)
        for k in range(hands):
            weight[k] = past_weight[k, nearest[k]] * (near / (distance[k] + near)) ** 2
            line_say += _f(_LINE_VOTE) * weight[k]
        trust = _f(1) / (_f(1) + least / _f(_STRANGE_KMH**2))

        for inside in range(turn % step, j - i - 1, step):
            entry = first + inside
            line = traits[i, 0] + along[entry] * (traits[j, 0] - traits[i, 0])
            for k in range(hands):
                vote[k] = past_kmh[k, nearest[k], i + inside]
            # Votes are departures from the line: an analog's speed, moved by how its readings differ from these.
            middle, all_say = _f(0), line_say
            for k in range(hands):
                own, total = weight[k] * _f(vote[k] >= 0), vote[k] - line
                for trait in range(2 * TRAITS):
                    total += slopes[entry, trait] * change[trait, k]
                vote[k], say[k] = total, own
                middle += own * total
                all_say += own
            middle /= all_say
            spread = line_say * abs(middle)
            for k in range(hands):
                spread += say[k] * abs(vote[k] - middle)
            spread /= all_say
            soft = _f(_SOFTNESS) * spread + _f(1e-3)
            for _ in range(_ROUNDS):  # Weiszfeld's steps from the mean toward the median
                total, pull = _f(0), line_say / (abs(middle) + soft)
                for k in range(hands):
                    own = say[k] / (abs(vote[k] - middle) + soft)
                    total += own * vote[k]
                    pull += own
                middle = total / pull
            total = line + trust * middle
            speed_kmh[entry] = total if total > 0 else 0
            spread_kmh[entry] = spread + _f(_DOUBT) * np.sqrt(least) + _f(1e-3)
