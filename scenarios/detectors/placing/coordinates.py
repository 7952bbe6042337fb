"""Give posts to stations that have only coordinates: the distances along straight lines from each to the next."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from scenarios.detectors.placing.direction import heading_vector
from scenarios.detectors.placing.road_choice import BESIDE_MAIN_LINE
from scenarios.detectors.placing.station import Station, apart_m, heading_key, north_east_m, station_key
from scenarios.detectors.recognizing.column_names import LENGTH_M

_MOST_STATIONS = 3000
"""On one road. Ordering them compares every pair."""
_STRAIGHT = (
    "The stations have coordinates but no posts, so their distances are straight lines from each to the next, "
    "which are too short on a winding road."
)
_UNORIENTED = (
    " No heading tells the way of the traffic: post 0 is the end that is listed first. Check --direction."
)


def placed_by_coordinates(stations: dict[str, Station], unit: str) -> dict[str, Station]:
    """Return the main line's stations with posts that rise from 0 in the direction of their heading."""
    roads: dict[tuple[str, str], dict[str, Station]] = defaultdict(dict)
    for key, each in stations.items():
        if each.coordinates and not BESIDE_MAIN_LINE.fullmatch(each.type):
            roads[station_key(each.freeway), heading_key(each.heading)][key] = each
    placed = {}
    for (_, heading), road in roads.items():
        points = list(dict.fromkeys(each.coordinates for each in road.values()))
        if len(points) > _MOST_STATIONS:
            continue
        order = _along_the_road(np.array(points))
        path, toward = np.array(points)[order], heading_vector(heading)
        along = 0.0 if toward is None else north_east_m(path[0], path[-1]) @ toward
        if (along or order[-1] - order[0]) < 0:
            order, path = order[::-1], path[::-1]
        posts = np.append(0, apart_m(path[:-1], path[1:]).cumsum()) / LENGTH_M[unit]
        post_at = {points[index]: round(float(post), 3) for index, post in zip(order, posts, strict=True)}
        doubt = _STRAIGHT if along else _STRAIGHT + _UNORIENTED
        for key, each in road.items():
            placed[key] = replace(
                each, post=post_at[each.coordinates], unit=unit, doubts=(*each.doubts, doubt)
            )
    return placed


def _along_the_road(points: np.ndarray) -> np.ndarray:
    """Order the points by their distance along the minimum spanning tree from one of its ends, which follows bends."""
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    tree = minimum_spanning_tree(apart_m(points[:, None], points[None]))
    end = dijkstra(tree, directed=False, indices=0).argmax()
    return np.argsort(dijkstra(tree, directed=False, indices=end), kind="stable")
