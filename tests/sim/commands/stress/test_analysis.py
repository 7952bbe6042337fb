"""The recommendation, the limits and scenario discovery, on evidence whose answer is known."""

import json

import numpy as np
import pytest

from sim.commands.stress.analysis.peeling import find_boxes
from tests.sim.analysis.constructed import fleet, wobble
from tests.sim.commands.stress.stressed import DAYS, RISING, STEADY, mixes, promising, stressed


def limits(results, key):
    return {row["condition"]: row[key] for row in json.loads(results.to_json())["limits"]}


def test_each_limit_is_the_mildest_severity_that_meets_it(tmp_path):
    results = stressed(tmp_path, promising(), {"demand": RISING, "noise": STEADY})
    assert limits(results, "promise_breaks_at") == {"demand": 2, "noise": None}
    assert limits(results, "moving_stops_at") == {"demand": 3, "noise": None}
    assert results.verdict[:3] == [
        "Use robust: the speed error is 4.00 km/h on ordinary days, 4.38 km/h over the surprises tried, and "
        "5.50 km/h under the hardest, which is more traffic (+3).",
        "Moving pays on ordinary days: robust has 20.0% less error than static, and 12.3% less error "
        "over the surprises. It no longer surely pays with more traffic (+3).",
        "A promise of under 4.32 km/h held on 18 of 20 ordinary days, and breaks with more traffic (+2).",
    ]


def test_one_unclear_severity_between_two_gains_is_no_limit(tmp_path):
    dip = [promising(5), promising(4), promising(5)]
    assert limits(stressed(tmp_path, promising(), {"demand": dip}), "moving_stops_at") == {"demand": 3}


def test_a_promise_and_a_move_can_fail_as_written(tmp_path):
    results = stressed(tmp_path, promising(5, broken=10), {"incidents": STEADY})
    assert limits(results, "promise_breaks_at") == limits(results, "moving_stops_at") == {"incidents": 0}
    assert results.verdict[0].startswith("Use static")
    assert results.verdict[1].endswith("It starts to pay with more incidents (+1).")
    assert "held on only 10 of 20 ordinary days" in results.verdict[2]


def test_a_promise_that_never_held_is_not_said_to_withstand_the_surprises(tmp_path):
    never, uncalibrated = promising(broken=DAYS), {"policy.robust.confidence": None}
    results = stressed(tmp_path, never, {"noise": [never] * 3}, changes=uncalibrated)
    assert limits(results, "promise_breaks_at") == {"noise": None}
    assert results.verdict[2].endswith("held on only 0 of 20 ordinary days.")


def test_a_move_that_loses_under_surprise_is_not_recommended(tmp_path):
    results = stressed(tmp_path, promising(), {"dark": [promising(6)] * 3})
    assert json.loads(results.to_json())["recommended"] == "static"
    assert "20.0% less error than static, and 20.0% more error over the surprises" in results.verdict[1]


def test_the_condition_that_favours_robust_has_no_say_beside_others(tmp_path):
    def case(error):
        return promising(error) | {"nominal": fleet(4.5 * wobble(DAYS), moves=2)}

    conditions = {"demand": [case(4.2)], "worst-case": [case(1)]}
    verdict = stressed(tmp_path, case(4), conditions).verdict
    assert "16.0% less error over the surprises" in verdict[1]
    assert any("without worst-case, which favours robust, robust has 6.7% less" in line for line in verdict)


def test_a_move_is_judged_against_standing_with_the_same_estimator(tmp_path):
    errors = {"static": 5, "static+learned": 3, "nominal+learned": 3.3}
    fleets = {
        name: fleet(error * wobble(DAYS), moves=int("nominal" in name)) for name, error in errors.items()
    }
    document = json.loads(stressed(tmp_path, fleets, {"demand": [fleets]}).to_json())
    assert (document["recommended"], document["baseline"]) == ("static+learned", "nominal+learned")
    own = document["cases"][1]["policies"]["nominal+learned"]
    assert own["field_moving_gain_pct"]["mean"] == pytest.approx(-10)


def test_the_verdict_names_the_combination_that_breaks_the_promise(tmp_path):
    conditions = {"demand": STEADY, "dark": STEADY}
    mixed = mixes(conditions, lambda mix: mix["demand"] >= 2 and mix["dark"] >= 1)
    results = stressed(tmp_path, promising(), conditions, mixed)
    assert (
        "100% of the 24 with more traffic (+2, or worse) together with a dark spell (+1, or"
        in results.verdict[3]
    )
    promise, moving = json.loads(results.to_json())["discovery"]
    box = {"from_severity": {"demand": 2, "dark": 1}, "mixes": 24, "density_pct": 100, "coverage_pct": 100}
    assert (promise["boxes"], moving["boxes"]) == ([box], [])


def sampled(seed):
    chance = np.random.default_rng(seed)
    return chance.choice([0, 0, 0, 1, 2, 3], (120, 6)), chance.random(120)


def test_boxes_are_seldom_found_in_noise():
    found = [find_boxes(severities, luck < 0.3) for severities, luck in map(sampled, range(100))]
    assert np.mean([bool(boxes) for boxes in found]) <= 0.09


def test_a_planted_combination_is_found_through_noise():
    right = 0
    for severities, luck in map(sampled, range(40)):
        planted = (severities[:, 1] >= 2) & (severities[:, 4] >= 1)
        boxes = find_boxes(severities, luck < np.where(planted, 0.9, 0.1))
        right += bool(boxes) and boxes[0].least.tolist() == [0, 2, 0, 0, 1, 0]
    assert right >= 28


def test_two_separate_causes_get_a_box_each():
    severities, _ = sampled(0)
    boxes = find_boxes(severities, (severities[:, 0] >= 2) | (severities[:, 3] >= 3))
    assert [box.least.tolist() for box in boxes] == [[2, 0, 0, 0, 0, 0], [0, 0, 0, 3, 0, 0]]
