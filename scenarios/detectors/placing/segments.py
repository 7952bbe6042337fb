"""Turn segments' lengths into positions: a road's segments lie end to end, and each is known by its middle."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scenarios.detectors.log import exact_post
from scenarios.detectors.options import ImportOptions
from scenarios.detectors.placing.station import Station, apart_m, heading_key, is_chosen

MAX_JOINT_M = 200.0
_MOST_LINKED = 3000
"""Segments in one road. Linking compares every pair."""

Segments = dict[str, Station]


def laid_end_to_end(segments: Segments, options: ImportOptions) -> Segments:
    """Return the segments of the chosen roads, with their posts."""
    placed: Segments = {}
    for road in _roads(segments, options):
        keys, gaps_m = _in_order(road)
        start, before = 0.0, None
        for key, gap_m in zip(keys, gaps_m, strict=True):
            segment = road[key]
            post = round(start + segment.length / 2, 3) if segment.length > 0 else np.nan
            doubts = _doubts(post, gap_m, segment, before)
            placed[key] = replace(segment, post=post, doubts=(*segment.doubts, *doubts))
            start, before = start + segment.length, segment
    return placed


def _roads(segments: Segments, options: ImportOptions) -> Iterator[Segments]:
    """Several names are one road if the user chose them together, or if all their segments join."""
    by_heading: dict[str, Segments] = defaultdict(dict)
    for key, each in segments.items():
        if is_chosen("freeway", each.freeway, options.freeway) and is_chosen(
            "heading", each.heading, options.heading
        ):
            by_heading["" if options.heading else heading_key(each.heading)][key] = each
    for together in by_heading.values():
        by_name: dict[str, Segments] = defaultdict(dict)
        for key, each in together.items():
            by_name[each.freeway][key] = each
        if options.freeway or len(by_name) == 1:
            yield together
        elif _can_link(together) and (_in_order(together)[1][1:] <= MAX_JOINT_M).all():
            yield {key: replace(each, freeway=",".join(sorted(by_name))) for key, each in together.items()}
        else:
            yield from by_name.values()


def _can_link(road: Segments) -> bool:
    return len(road) <= _MOST_LINKED and bool(np.isfinite(_ends(road)).all())


def _ends(road: Segments) -> np.ndarray:
    return np.array([each.segment.ends for each in road.values() if each.segment])


def _in_order(road: Segments) -> tuple[list[str], np.ndarray]:
    """Return the keys along the road, or none if that cannot be told, and each one's distance from the last."""
    road = dict(sorted(road.items()))
    ends, order = _ends(road), np.array([each.segment.order for each in road.values() if each.segment])
    if _can_link(road) and np.ptp(ends, axis=0).any():
        along = _linked(ends, np.nan_to_num(order))
    elif not np.isnan(order).any():
        along = np.argsort(order, kind="stable")
    else:
        return [], np.zeros(0)
    keys = list(road)
    return [keys[index] for index in along], np.append(0, apart_m(ends[along[:-1], 2:], ends[along[1:], :2]))


def _linked(ends: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Join ends to starts, the nearest pairs first. The stated order only breaks ties."""
    count = len(ends)
    distance_m = apart_m(ends[:, None, 2:], ends[None, :, :2]).round()
    after, before = np.full(count, -1), np.full(count, -1)
    other_end = np.arange(count)  # of the piece that a segment starts or ends
    for reach_m in (MAX_JOINT_M, np.inf):
        tails, heads = np.nonzero((distance_m <= reach_m) & (after < 0)[:, None] & (before < 0))
        for pair in np.lexsort((abs(order[heads] - order[tails]), distance_m[tails, heads])):
            tail, head = tails[pair], heads[pair]
            if after[tail] < 0 and before[head] < 0 and other_end[tail] != head:
                after[tail], before[head] = head, tail
                first, last = other_end[tail], other_end[head]
                other_end[first], other_end[last] = last, first
    along = [int(np.argmin(before))]
    while after[along[-1]] >= 0:
        along.append(after[along[-1]])
    is_ring = count > 2 and distance_m[along[-1], along[0]] == 0
    return np.roll(along, -int(np.argmin(order[along])) if is_ring else 0)


def _doubts(post: float, gap_m: float, segment: Station, before: Station | None) -> Iterator[str]:
    if gap_m > MAX_JOINT_M:
        yield (
            f"The segment at {exact_post(post)} starts {gap_m:,.0f} m from the end of the one before, and that "
            "stretch is missing from the road. Import again with the segments between them, "
            "or keep one side with --from-post or --to-post."
        )
    if (
        np.isnan(gap_m)
        and before
        and before.segment
        and segment.segment
        and before.segment.order == segment.segment.order
    ):
        yield (
            f"The segment at {exact_post(post)} has the same road_order as the one before, so the two may be "
            "swapped. Import again with a list that gives the coordinates of their ends."
        )
