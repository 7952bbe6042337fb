"""`solve` on a scenario: its plans can be driven, and do what they promise."""

import json

import numpy as np
import pandas as pd
import pytest

import sim
from optimizer import DayPlan, Front, FrontPoint
from scenarios import load
from scenarios.errors import InputError
from sim.commands.solve.trial import pick, summarize
from sim.commands.solve.verdict import STATIC, verdict
from tests.sim.pages.samples import Written
from tests.sim.roads import measured

LEAST_ERROR = {"weights": (1, 0, 0), "grid": 2}


@pytest.fixture(scope="module", autouse=True)
def _one_round_of_local_search():
    """The same plans on any machine, and soon."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("optimizer.day.heuristic.MAX_ROUNDS", 1)
        patch.setattr("optimizer.day.solve.MAX_BINARIES", 0)
        patch.setattr("optimizer.day.solve.day_graph", lambda day: None)
        yield


@pytest.fixture(scope="module")
def road(two_peaks):
    return load(two_peaks, {"period_min": 120, "history.days": 4, "sensing.model": "ideal"})


@pytest.fixture(scope="module")
def solution(road):
    return sim.solve(road, grid=3)


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    changes = {"period_min": 60, "sensing.model": "ideal", "measured.test_from": "2024-03-09"}
    return load(measured(tmp_path_factory.mktemp("morning"), days=7), changes)


def on_new_days(scenario, found, policies="static,plan", **more):
    changes = {"policy.plan.file": found.folder / "plan.json"}
    return sim.compare(scenario, policies, changes=changes, **more).table("replications").groupby("policy")


def test_every_plan_runs_and_static_realizes_what_it_promised(solution):
    trial = solution.table("trial").set_index("point")
    assert trial.moves.max() > 2
    assert not trial.skipped_pct.any()
    assert trial.realized_error[STATIC] == pytest.approx(trial.error[STATIC], rel=0.03)
    assert trial.realized_benefit[STATIC] == pytest.approx(trial.benefit[STATIC], rel=0.01)


def test_new_days_bear_the_chosen_plan_out(road, solution):
    promised = json.loads(solution.to_json())["chosen"]["realized"]
    runs = on_new_days(road, solution, replications=4)
    assert solution.chosen.plan.moves
    assert not runs.skipped_moves.sum().any()
    gain_pct = 100 * (1 - runs.speed_mae_kmh.mean()["plan"] / runs.speed_mae_kmh.mean()["static"])
    assert 0 < promised["gain_pct"]["low"] < gain_pct


def test_the_page_and_the_notebook_show_both_picks_beside_static(solution):
    report, document = Written.of(solution.folder), json.loads(solution.to_json())
    assert document["chosen"] != document["unrestricted"]
    static, chosen, papers, *_ = report.rows("picks")
    for row, entry in ((static, "static"), (chosen, "chosen"), (papers, "unrestricted")):
        realized, promised = document[entry]["realized"]["objectives"][0], document[entry]["objectives"][0]
        assert row[1] == f"{realized:#.3g} promised {promised:#.3g}"
    assert "the paper's pick" in papers[0]
    assert "passed over because" in report.text
    assert "passed over because" in solution._repr_html_()
    assert "realized" in sim.report.figures(solution)
    first = report.body.partition("<nav>")[0]
    assert not [word for word in ("--", "static", "Γ", "Pareto") if word in first]
    assert [float(row[1]) for row in report.rows("placement")] == pytest.approx(
        0.4 * np.array(solution.chosen.plan.layouts[0])
    )


def test_a_week_without_sun_rations_the_moves_and_ends_each_day_as_it_began(road):
    week = load(road, {"days": 4, "solar.scale": 0, "fleet.standby_w": 0.1, "fleet.battery_wh": 300})
    found = sim.solve(week, grid=2)
    assert found.trial.moves.any()
    assert not found.trial.skipped_pct.any()
    assert all(point.plan.layouts[0] == point.plan.layouts[-1] for point in found.front.points)


def test_a_crew_moves_one_at_a_time_in_its_hours_and_keeps_off_barred_places(road):
    crew = {"fleet.mover": "crew", "fleet.crew.moves_per_day": 2}
    found = sim.solve(road, changes=crew | {"sites.barred": [[1.1, 1.7]], "sites.permanent": [4.4]}, grid=2)
    moves, trial = found.table("moves"), found.trial.set_index("point")
    assert moves.groupby("point").size().max() == 2
    assert not moves.duplicated(["point", "period"]).any()
    assert (2 * moves.period).between(7, 16).all()
    assert not found.table("plan").node.isin([3, 4, 11]).any()
    assert not trial.skipped_pct.any()
    for objective in ("error", "benefit"):  # the permanent detector counts in both
        assert trial[objective][STATIC] == pytest.approx(trial[f"realized_{objective}"][STATIC], rel=0.03)
    with pytest.raises(InputError, match="leave out --published-rules"):
        sim.solve(road, changes=crew, published_rules=True)


@pytest.mark.parametrize("estimator", ["linear", "learned"])
def test_a_plan_for_an_estimator_promises_its_field_error(morning, estimator):
    found = sim.solve(morning, estimator=estimator, **LEAST_ERROR)
    static = found.trial.set_index("point").loc[STATIC]
    assert static.realized_error == pytest.approx(static.error, rel=0.1)
    assert "field error" in found.verdict[0]
    runs = on_new_days(morning, found, f"static+{estimator},plan+{estimator}")
    assert not runs.skipped_moves.sum().any()


def test_ctrl_c_in_the_trial_keeps_the_least_error(morning, monkeypatch):
    def pressed(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sim.commands.solve.run.try_plans", pressed)
    found = sim.solve(morning, grid=2)
    assert found.chosen == found.front.points[0] != found.front.chosen
    assert "no plan was tried out" in Written.of(found.folder).text


@pytest.mark.parametrize(("low_pct", "opening"), [(0.1, "too small"), (-0.1, "within noise")])
def test_a_sure_but_tiny_gain_is_not_called_noise(solution, low_pct, opening):
    info, trial = json.loads((solution.folder / "study.json").read_bytes()), solution.table("trial")
    trial.loc[trial.point != STATIC, ["moves", "gain_pct", "gain_low_pct"]] = 1, 0.2, low_pct
    front = solution.table("front").assign(chosen=lambda front: front.point == 0)
    assert opening in verdict(info, front, trial.assign(days=20, gain_high_pct=0.5))[0]


def test_if_no_plan_passes_the_advice_is_to_stand_still(morning, monkeypatch):
    monkeypatch.setattr("sim.commands.solve.trial.MOST_SKIPPED_PCT", -1)
    found = sim.solve(morning, grid=2)
    assert found.verdict[0].startswith("Stand still")
    assert "Leave the sensors standing" in Written.of(found.folder).text
    assert on_new_days(morning, found).speed_mae_kmh.mean().nunique() == 1


def test_the_pick_is_the_least_metric_among_plans_that_run_and_keep_up():
    noise, plan = np.array([0.03, -0.03] * 3), DayPlan((), ((1, 1, 2),))
    # Promised error, realized error by day, and moves skipped of ten. The last is `static`.
    cases = [(0.9, 0.9, 0), (1, 1.01 + noise, 0), (1, 1.01, 0), (1, 1.03 + 5 * noise, 0), (0.9, 0.9, 1)]
    cases += [(1.1, 1, 0), (1, 1, 0)]
    days = pd.concat(
        pd.DataFrame({"plan": n, "error": error * np.ones(6), "moves": 10 - skipped, "skipped": skipped})
        for n, (_, error, skipped) in enumerate(cases)
    ).assign(reduction=0.0, benefit=0.0)
    points = [FrontPoint(plan, (promised, 0, 0), 1 - n / 10, 0) for n, (promised, _, _) in enumerate(cases)]
    trial = summarize(days, points, serial=False)
    assert trial.objection.tolist() == ["", "", "errs", "errs", "skips", "promises", ""]
    assert pick(Front((), (0, 0, 0), tuple(points[:-1]), points[5], False), trial) == points[1]


def test_gamma_protects_an_estimators_error_on_a_road_of_few_stations(morning):
    found = sim.solve(morning, estimator="linear", gamma=2, **LEAST_ERROR)
    assert found.problem.error_dev.any() and not any("no effect" in note for note in found.warnings)
