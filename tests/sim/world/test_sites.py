import pytest

from scenarios import InputError, load
from sim.world.days import open_worlds
from sim.world.sites import fixed_layout

FALLING = {"length_mi": 4.5, "nodes": 10, "first_post": 104.5, "falling_posts": True}
"""Its nodes are at mileposts 104.5, 104, ... 100."""


def world(**changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return open_worlds(load("paper", {"road": FALLING, "events": []} | changes))[0]


@pytest.mark.parametrize("stretch", [[103, 102], [102, 103], [101.9, 103.4]])
def test_falling_mileposts_name_the_right_nodes(stretch):
    corridor = world(sites={"barred": [stretch, 100.5], "permanent": [104, 102.5]}, fleet__sensors=3).corridor
    assert (corridor.barred, corridor.permanent) == ((3, 4, 5, 8), (1, 4))
    assert corridor.places.tolist() == [0, 2, 6, 7, 9]


def test_fixed_posts_may_come_in_any_order_and_leave_out_a_watched_end():
    found = world(policy__fixed__posts=[100, 103, 101.5], sites__permanent=104.5)
    assert fixed_layout(found.corridor, found.scenario) == [0, 3, 6, 9]


def test_a_post_between_nodes_and_an_empty_stretch_are_pointed_out():
    notes = " ".join(world(sites={"permanent": [103.2, 101.02], "barred": [[102.1, 102.4]]}).notes)
    assert "nearest nodes: 103.2 as milepost 103." in notes
    assert "102.1 to 102.4 has no node" in notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites__permanent": [3]}, "permanent has 3, but the road runs from milepost 104.5 to milepost 100"),
        ({"sites__barred": [[103, 105]]}, "sites.barred has 105, but the road runs"),
        ({"sites__barred": [100]}, "covers milepost 100, an end of the road"),
        ({"sites__barred": [[101, 103.5]]}, "fleet.sensors is 5, but .sites. leaves only 4 of the 10 nodes"),
        ({"sites__barred": [[101, 102, 103]]}, "neither a post nor a stretch"),
        ({"sites__barred": ["bridge"]}, "'bridge' is neither"),
        ({"sites__permanent": [True]}, "True is not a post"),
        ({"sites__permanent": [float("nan")]}, "nan is not a post"),
        ({"policy__fixed__posts": [104.5, 102]}, "lacks milepost 100"),
        ({"policy__fixed__posts": []}, "lacks milepost 104.5"),
        ({"policy__fixed__posts": [104.5, 102, 102.1, 100]}, "2 posts whose nearest node is milepost 102"),
        ({"policy__fixed__nodes": [0, 5, 9], "sites__barred": [102]}, "milepost 102, which is barred"),
        ({"policy__fixed__nodes": [0, 5, 9], "sites__permanent": [102]}, "has a permanent detector"),
        ({"policy__fixed": {"nodes": [0, 9], "posts": [100, 104.5]}}, "not both"),
    ],
)
def test_impossible_sites_are_refused_with_the_reason(changes, message):
    with pytest.raises(InputError, match=message):
        world(**changes)
