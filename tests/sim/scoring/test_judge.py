import numpy as np
import pytest

from scenarios.tables.sensing import Sensing
from sim.estimation.links import link_errors
from sim.fleet.sensor import Spell
from sim.scoring.judge import Judge
from sim.world.corridor import Corridor
from sim.world.readings import read, slot_means
from sim.world.seeds import Seeds
from sim.world.traffic.passages import Traffic

IDEAL = Sensing(model="ideal")


def traffic_of(positions_m, spot_kmh, stretch_kmh, entries_s=(0.0,)):
    positions_m, count = np.array(positions_m, float), len(entries_s)
    stretch_kmh = np.broadcast_to(stretch_kmh, (count, len(positions_m) - 1))
    took_s = np.pad(np.diff(positions_m) / stretch_kmh * 3.6, ((0, 0), (1, 0))).cumsum(axis=1)
    spot = np.broadcast_to(np.array(spot_kmh, np.float32) / 3.6, took_s.shape).copy()
    return Traffic(positions_m, np.array(entries_s)[:, None] + took_s, spot, np.zeros(len(positions_m)))


def corridor_of(traffic):
    return Corridor(traffic.positions_m, 0.0, 3600.0, 1800.0)


def standing(*nodes):
    return [Spell("working", node, node, 0.0) for node in nodes]


def score(traffic, spells, reading=None):
    reading = traffic.speed_m_s if reading is None else reading
    errors = Judge(traffic, reading, corridor_of(traffic), 100).errors(spells)
    return {name: sums.sum() / len(traffic.time_s) for name, sums in errors._asdict().items()}


HALF_SLOW = traffic_of([0, 1000, 2000], [30, 60, 90], [30, 90])


def test_half_at_30_and_half_at_90_is_truly_45_and_reported_as_60():
    found = score(HALF_SLOW, standing(0, 2))
    assert found["speed_kmh"] == pytest.approx(15)
    assert found["local_kmh"] == pytest.approx(30)
    assert found["travel_time_s"] == pytest.approx(160 - 120)
    assert (found["congested"], found["congested_kmh"]) == pytest.approx((0.5, 15))


def test_links_are_weighted_by_length():
    traffic = traffic_of([0, 1000, 4000], [50, 70, 90], [50, 82])
    assert score(traffic, standing(0, 1, 2))["speed_kmh"] == pytest.approx((10 + 3 * 2) / 4, rel=1e-5)


def test_neighbours_pair_up_around_a_blind_sensor_or_a_missed_reading():
    moving = [Spell("working", 1, 1, 0, 100), Spell("moving", 1, 1, 100)]  # the vehicle comes at 120 s
    assert score(HALF_SLOW, standing(0, 2) + moving)["speed_kmh"] == pytest.approx(15)
    missed = HALF_SLOW.speed_m_s * np.array([1, np.nan, 1], np.float32)
    assert score(HALF_SLOW, standing(0, 1, 2), missed)["speed_kmh"] == pytest.approx(15)


@pytest.mark.parametrize(
    ("nodes", "expected"), [((0,), 45 - 30), ((1,), 30), ((2,), 90 - 45), ((), 100 - 45)]
)
def test_beyond_the_last_sensor_its_reading_stands_and_with_none_free_speed_does(nodes, expected):
    assert score(HALF_SLOW, standing(*nodes))["speed_kmh"] == pytest.approx(expected)


def test_a_span_in_which_no_vehicle_leaves_has_nothing_to_score():
    judge = Judge(HALF_SLOW, HALF_SLOW.speed_m_s, corridor_of(HALF_SLOW), 100)
    assert not np.any(judge.errors(standing(0, 2), leaving_s=(0, 100)))
    assert judge.errors(standing(0, 2), leaving_s=(100, 200)).speed_kmh == pytest.approx([15, 0])


def test_a_standing_queue_has_a_finite_score():
    crawl = traffic_of([0, 1000, 2000], [0.01] * 3, [0.01, 0.01])
    assert np.isfinite(list(score(crawl, standing(0, 2), np.zeros((1, 3), np.float32)).values())).all()


@pytest.mark.parametrize("seed", range(10))
def test_link_errors_along_any_working_sensors_add_up_to_the_score(seed):
    chance = np.random.default_rng(seed)
    positions_m = np.append(0, chance.uniform(100, 900, 7).cumsum())
    spot, stretch = chance.uniform(10, 110, (50, 8)), chance.uniform(10, 110, (50, 7))
    traffic = traffic_of(positions_m, spot, stretch, np.sort(chance.uniform(0, 3600, 50)))
    errors = link_errors(traffic, IDEAL, corridor_of(traffic), Seeds(0)).sum(axis=0)
    nodes = np.sort(chance.choice(8, chance.integers(1, 8), replace=False))
    path = [0, *nodes + 1, 9]
    assert errors[path[:-1], path[1:]].sum() == pytest.approx(
        score(traffic, standing(*nodes))["speed_kmh"], rel=1e-4
    )


def test_radar_noise_and_misses_follow_the_speed():
    traffic = traffic_of([0, 1000], [100, 40], [60], np.zeros(40_000))
    reading_kmh = read(traffic, Sensing(detection=0.97), Seeds(3)) * 3.6
    assert np.nanstd(reading_kmh, axis=0) == pytest.approx([1.2, 6], rel=0.02)
    assert np.nanmean(reading_kmh, axis=0) == pytest.approx([100, 40], abs=0.1)
    assert np.isnan(reading_kmh).mean(axis=0) == pytest.approx([0.03, 0.15], abs=0.006)


def test_a_reading_counts_only_once_the_vehicle_has_cleared_the_zone():
    traffic = traffic_of([0, 1000], [36, 36], [36], [295.0])
    traffic.zone_m[0] = 100
    assert slot_means(traffic, traffic.speed_m_s, corridor_of(traffic)).flow_veh_h[:2, 0].tolist() == [0, 12]


def test_events_are_detected_when_they_reach_a_sensor_and_benefit_is_equation_20():
    spot = np.full((12, 4), 100.0)
    spot[1:5, 2] = spot[3:5, 1] = spot[8:11, 2] = (
        20  # one queue that grows back to node 1, and one that does not
    )
    traffic = traffic_of([0, 100, 200, 300], spot, [100] * 3, 10 + 300.0 * np.arange(12))
    judge = Judge(traffic, traffic.speed_m_s, corridor_of(traffic), 100)
    seen = judge.speed_kmh * [1, 1, np.nan, 1]
    assert judge.detection_delays_s(seen) == [600, None]
    assert judge.benefit(seen) == pytest.approx((100 - (4 * 100 + 2 * 20) / 6) / 0.2, rel=1e-5)
