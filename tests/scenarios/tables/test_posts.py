"""Roads written in miles, or by their own posts."""

import pytest

from scenarios import InputError, load
from scenarios.loading import dumps
from sim.world.days import open_worlds

DEMAND = f"[demand]\nveh_per_h = {[100] * 24}\n[fleet]\nsensors = 2\n"
FALLING = """
[road]
node_posts = [70.5, 69, 66.25, 65.5]
post_unit = "mi"
speed_limit_mph = 70
sections = [{from_post = 68, to_post = 65.5, lanes = 2}]
off_ramps = [{at_mi = 69.5, share = 0.1}]
"""


@pytest.fixture
def written(tmp_path):
    def read(road, *changes):
        (tmp_path / "road.toml").write_text(road + DEMAND)
        return load(tmp_path / "road.toml", changes)

    return read


def test_a_road_in_miles_shows_mileposts_and_mph(written):
    scenario = written("[road]\nlength_mi = 10\nnodes = 5\nspeed_limit_mph = 50\n")
    assert (scenario.road.length_km, scenario.road.speed_limit_kmh) == (16.09344, 80.4672)
    world = open_worlds(scenario)[0]
    assert (world.posts.tolist(), world.post_unit, world.speed_unit) == ([0, 2.5, 5, 7.5, 10], "mi", "mph")


def test_falling_posts_are_kept_through_saving_and_changing(written, tmp_path):
    scenario = written(FALLING)
    assert scenario.road.off_ramps[0].at_km == 1.609344
    assert scenario.road.sections[0].to_km == scenario.road.length_km == 8.04672
    assert open_worlds(scenario)[0].posts.tolist() == [70.5, 69, 66.25, 65.5]
    (tmp_path / "saved.toml").write_text(dumps(scenario))
    assert load(tmp_path / "saved.toml") == scenario
    assert load(scenario, ["road.off_ramps.0.at_post=68.5"]).road.off_ramps[0].at_km == 3.218688
    assert written(FALLING, "road.off_ramps.0.at_km=2").road.off_ramps[0].at_km == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("road.off_ramps.0.at_mi=3", "at_mi is 3, but the road runs from milepost 70.5 to milepost 65.5"),
        ("road.off_ramps.0={at_mi=69, at_km=1, share=0.1}", "give at_mi or at_km, not both"),
        ("road.sections.0={from_post=66, to_post=68}", "in the direction of travel"),
        ("road.node_posts=[3, 5, 4]", "all rise or all fall"),
        ("road.first_post=1", "contradicts"),
        ("road.post_unit=km", "is a milepost, but the road's posts are in km"),
        ("road.speed_limit_mph=fast", "should be a number"),
        ("road.speed_limit_mpg=60", "did you mean road.speed_limit_mph"),
        ("road.nodes=9", "no effect"),
        ("road.sections.0.capacity_veh_h=200", "is for all 2 together"),
        ("demand.step_min=15", "demand.veh_per_h has 24 values, but it should have 96"),
        ("road.off_ramps.0.weekend_shares=[0.1]", "weekend_shares has 1 values"),
        ("demand.start=06:00:00", "at most 1080 minutes"),
    ],
)
def test_a_fault_is_named_in_the_users_terms(written, change, message):
    with pytest.raises(InputError, match=message):
        written(FALLING, change)
