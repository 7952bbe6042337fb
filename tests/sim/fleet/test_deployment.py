import numpy as np
import pytest

from scenarios import InputError
from tests.sim.fleet.scripted import DARK, SUNNY, Erratic, Scripted, deploy


def test_a_move_takes_its_time_and_energy_and_the_sensor_is_blind_on_the_way():
    deployment, (log,) = deploy(Scripted({2: (0, 5, 6, 9)}))
    assert [(s.state, s.node, s.start_s) for s in log.spells[1]] == [
        ("working", 3, 0),
        ("moving", 5, 3600),
        ("working", 5, 4200),
    ]
    assert deployment.sensors[1].battery.charge_wh == pytest.approx(0.7 * 270 - 72 - 900 * 70 / 3600)
    assert np.flatnonzero(np.isfinite(log.seen.speed_kmh[:, 3])).tolist() == list(range(12))
    assert np.flatnonzero(np.isfinite(log.seen.speed_kmh[:, 5])).tolist() == list(range(14, 288))


def test_a_boundary_sees_the_period_just_ended_and_the_last_period_is_closed():
    _, (log,) = deploy(policy := Scripted())
    assert [len(situation.speed_kmh) for situation in policy.seen] == list(range(0, 288, 6))
    assert policy.seen[1].speed_kmh[:, 3].tolist() == [0, 1, 2, 3, 4, 5]
    assert np.isnan(policy.seen[1].speed_kmh[:, 4]).all()
    assert log.seen.speed_kmh[-1, 0] == 287


def test_a_sensor_that_arrives_exactly_at_a_boundary_can_move_again():
    _, (log,) = deploy(Scripted({0: (0, 4, 6, 9), 1: (0, 5, 6, 9)}), speed_m_s=0.25)
    assert [order.skipped for order in log.orders] == [False, False]
    moves = [(s.from_node, s.node, s.start_s) for s in log.spells[1] if s.state == "moving"]
    assert moves == [(3, 4, 0), (4, 5, 1800)]


@pytest.mark.parametrize(
    ("wanted", "fleet", "reached"),
    [
        ((0, 3, 4, 9), {"max_move_km": 0.8}, (0, 3, 6, 9)),
        ((0, 3, 4, 9), {"max_move_km": 0.9}, (0, 3, 4, 9)),
        ((0, 2, 4, 9), {"start_charge": 0.15}, (0, 2, 6, 9)),
        ((1, 3, 6, 8), {}, (0, 3, 6, 9)),
        ((0, 6, 8, 9), {}, (0, 6, 8, 9)),
        ((0, 6, 6, 9), {}, (0, 3, 6, 9)),
        ((0, 5, 4, 9), {"overtaking": True}, (0, 5, 4, 9)),
        ((0, 5, 4, 9), {}, (0, 5, 6, 9)),
    ],
)
def test_moves_that_break_a_rule_are_skipped(wanted, fleet, reached):
    _, (log,) = deploy(Scripted({0: wanted}), **fleet)
    assert tuple(log.layouts[0]) == reached
    assert sum(order.skipped for order in log.orders) == sum(
        a != b for a, b in zip(wanted, reached, strict=True)
    )


def test_a_flat_sensor_is_blind_until_the_sun_has_charged_it():
    noon = np.where(np.arange(288) >= 144, 500.0, 0)
    _, (log,) = deploy(Scripted(), [noon], start_charge=0.05)
    assert [(s.state, s.start_s / 3600) for s in log.spells[0]] == [
        ("working", 0),
        ("flat", pytest.approx(13.5 / 3)),
        ("working", pytest.approx(12 + 5.4 / 20)),
    ]


def test_charge_is_carried_over_midnight():
    _, logs = deploy(Scripted(), [DARK, DARK])
    assert logs[1].charge_wh[-1] == pytest.approx(189 - 144)


def test_sensors_are_down_for_the_share_that_their_rates_give():
    deployment, _ = deploy(Scripted(first=range(10)), [SUNNY] * 20, failures_per_day=4, repair_h=2)
    down_s = sum(
        min(s.end_s, 20 * 86_400) - s.start_s
        for u in deployment.sensors
        for s in u.spells
        if s.state == "failed"
    )
    assert down_s / (10 * 20 * 86_400) == pytest.approx(2 / (6 + 2), abs=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_a_policy_asks_energy_balances_and_no_sensor_is_lost_or_doubled(seed):
    keys = {"overtaking": seed % 2 == 0, "speed_m_s": [0.3, 1.5, 20][seed % 3], "battery_wh": 20 + 20 * seed}
    deployment, logs = deploy(
        Erratic(seed), [SUNNY, DARK, 0.2 * SUNNY], seed, failures_per_day=1, reserve=0, **keys
    )
    for layout in np.concatenate([log.layouts for log in logs]):
        assert (len(set(layout)), layout[0], layout[-1]) == (5, 0, 9)
        assert keys["overtaking"] or (np.diff(layout) > 0).all()
    moves = [order for log in logs for order in log.orders if not order.skipped]
    assert moves
    for number, sensor in enumerate(deployment.sensors):
        battery, spells = sensor.battery, sensor.spells
        driven_m = sum(450 * abs(move.to_node - move.from_node) for move in moves if move.sensor == number)
        underway_m = max(sensor.arrival_s - 3 * 86_400, 0) * keys["speed_m_s"]
        on_h = (
            sum(min(s.end_s, 3 * 86_400) - s.start_s for s in spells if s.state in ("working", "moving"))
            / 3600
        )
        assert battery.drive_wh == pytest.approx((driven_m - underway_m) * 70 / 3600)
        assert battery.solar_wh == pytest.approx(1.2 * SUNNY.sum() / 12 * 0.04)
        assert 3 * on_h - 1e-6 <= battery.standby_wh <= 3 * 72 + 1e-6
        gained_wh = battery.solar_wh - battery.spilled_wh - battery.standby_wh - battery.drive_wh
        assert battery.charge_wh == pytest.approx(0.7 * keys["battery_wh"] + gained_wh, abs=1e-6)
        assert 0 <= battery.lowest_wh <= battery.charge_wh <= keys["battery_wh"]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (Scripted(first=(1, 9)), "must rise from end to end"),
        (Scripted({0: (0, 9)}), "2 nodes for 4 sensors"),
        (Scripted({0: (0, 3.5, 6, 9)}), "whole node numbers"),
        (Scripted({0: (0, -3, 6, 9)}), "from 0 to 9"),
    ],
)
def test_a_malformed_answer_is_refused_by_name(policy, message):
    with pytest.raises(InputError, match=f"'scripted'.*{message}"):
        deploy(policy)
