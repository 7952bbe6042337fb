"""Nights and missing days on a road recorded from 06:00 to 10:00, against a balance worked out by hand.

The sun gives 500 W/m² from 08:00 to 16:00, which is 20 W into the battery, and standby takes 3 W.
"""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from scenarios import load
from sim.fleet.deployment import Deployment
from sim.fleet.policy import Briefing, SensorState, Situation
from sim.forecast.forecaster import Forecast
from sim.policies.energy import Energy
from sim.policies.problems import Problems
from sim.policies.standing import best_fixed
from sim.world.seeds import Seeds
from tests.sim.fleet.scripted import CORRIDOR, DARK, READINGS, WEDNESDAY, Scripted

MORNING = replace(CORRIDOR, start_s=6 * 3600.0, end_s=10 * 3600.0, period_s=3600.0)
SUN = np.where((np.arange(288) >= 96) & (np.arange(288) < 192), 500.0, 0)


def briefed(**changes):
    return Briefing(load("paper", {"days": 3} | changes), MORNING, None, SUN, "auto", best_fixed)


def mornings(briefing, suns, missing=(), script=None):
    """What the policy sees at 06:00 on each recorded day."""
    policy = Scripted(script)
    fleet = Deployment(policy, briefing, briefing.scenario.fleet, MORNING, Seeds(0))
    for day, sun in enumerate(suns):
        if day in missing:
            fleet.pass_day(sun)
        else:
            fleet.run_day(day, WEDNESDAY + dt.timedelta(day), sun, READINGS)
    return policy.seen[::4]


@pytest.mark.parametrize(
    ("start", "next_morning_wh"),
    [
        (0.2, 54 + 8 * 20 - 24 * 3),
        (0.7, 270 - 14 * 3),  # full before 16:00, and then 14 hours of standby
    ],
)
def test_the_planner_expects_the_charge_that_the_night_really_leaves(start, next_morning_wh):
    briefing = briefed(**{"fleet.start_charge": start})
    first, second = mornings(briefing, [SUN, SUN])
    assert second.sensors[1].charge_wh == pytest.approx(next_morning_wh)

    charge_wh = first.sensors[1].charge_wh
    plan = Energy(briefing.scenario.fleet, MORNING, SUN, 3).batteries(np.zeros(1), first.ghi_w_m2, 0, 4, 0)
    for net_wh, most_wh in zip(plan.net_wh, plan.capacity_wh, strict=True):
        charge_wh = min(charge_wh + net_wh, most_wh)
    assert charge_wh == pytest.approx(next_morning_wh)


def test_a_missing_day_charges_and_drains():
    *_, third = mornings(briefed(), [DARK, SUN / 4, DARK], missing={1})
    assert third.sensors[1].charge_wh == pytest.approx(189 - 48 * 3 + 8 * 5)


def test_a_move_may_last_into_the_night_and_pays_for_all_of_it():
    briefing = briefed(**{"fleet.speed_m_s": 0.05})  # 900 m take five hours
    _, second = mornings(briefing, [DARK, DARK], script={3: (0, 5, 6, 9)})
    assert second.sensors[1] == SensorState(5, "working", pytest.approx(189 - 72 - 900 * 70 / 3600), 0)


def test_a_planned_move_leaves_enough_for_the_night_after_a_dark_morning():
    energy = Energy(briefed().scenario.fleet, MORNING, SUN, 3)
    sunny, dark = (energy.batteries(np.zeros(1), sun[:108], 3, 1, doubt=1) for sun in (SUN, DARK))
    assert sunny.floor_wh == pytest.approx([0.1 * 270])
    assert dark.floor_wh == pytest.approx([21 * 3])  # from 09:00 to 06:00


def test_the_look_ahead_knows_that_the_night_ends_moves_and_repairs():
    sensors = [(0, "working", 0), (3, "moving", 5 * 3600), (6, "failed", 0), (9, "working", 0)]
    states = tuple(SensorState(node, state, 200, left_s) for node, state, left_s in sensors)
    situation = Situation(WEDNESDAY, 2, states, DARK[:0], DARK[:0], SUN[:96])
    error = np.tile(np.triu(np.subtract.outer(*[np.arange(12.0)] * 2) ** 2), (4, 1, 1))
    forecast = Forecast(error, error, np.zeros((4, 12)), np.ones(4), np.ones(1))
    horizon = Problems(briefed()).horizon(situation, forecast, 0)
    assert horizon.ready.tolist() == [0, 2, 2, 0]
    assert (replace(horizon, max_move_m=1e6).rules.overrun > 0).tolist() == [True, False, True, False]
