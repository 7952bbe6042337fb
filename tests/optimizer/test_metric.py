"""Tables 3, 6 and 8 of Fakhouri and Soltani (doi 10.1109/ACCESS.2020.3047045), from its Tables 2, 5 and 7."""

import math
import re

import numpy as np
import pytest

from optimizer import Method, ProblemError
from optimizer.pareto.metric import non_dominated, normalized


@pytest.fixture(scope="module")
def table(shared):
    text = (shared / "paper.txt").read_text(encoding="utf-8")

    def read(number, columns):
        rows = re.findall(r"^[\d.]+(?:\t[\d.]+)+$", text.split(f"TABLE {number}.")[1].split("TABLE")[0], re.M)
        return np.array([row.split("\t")[-columns:] for row in rows], dtype=float)

    return read


def test_epsilons_of_table_3(table):
    np.testing.assert_allclose(Method().epsilons(table(2, 3)), table(3, 3), atol=0.005)


@pytest.mark.parametrize(
    ("front", "result", "pick", "metric"), [(5, 6, [77, 31, 69], 0.639), (7, 8, [80, 31, 44], 0.727)]
)
def test_picks_of_tables_6_and_8(table, front, result, pick, metric):
    points, printed = table(front, 3), table(result, 4)
    found = Method().lp_metric(points)
    np.testing.assert_allclose(normalized(points), printed[:, :3], atol=0.004)  # 0.0237 is printed as 0.02
    np.testing.assert_allclose(found, printed[:, 3], atol=0.001)
    assert (points[found.argmin()].tolist(), round(found.min(), 3)) == (pick, metric)


@pytest.mark.parametrize(
    ("method", "middle"),
    [(Method(p=1), 1.25), (Method(), 0.75), (Method(p=math.inf), 0.5), (Method(p=1, weights=(4, 0, 1)), 1.5)],
)
def test_norms_and_weights(method, middle):
    assert method.lp_metric([[0, 0, 0], [1, 2, 5], [4, 4, 10]])[1] == pytest.approx(middle)


def test_an_objective_without_range_counts_nothing():
    assert Method().lp_metric([[3, 0, 5]]).tolist() == [0]
    assert Method().lp_metric([[1, 0.1 + 0.2, 1], [2, 0.3, 2]]).tolist() == [1, 1]


def test_dominated_and_repeated_points_are_dropped():
    points = [[2, 1, 1], [1, 1, 1], [1, 1, 1], [3, 2, 0], [3, 2, 1]]
    assert non_dominated(points).tolist() == [False, True, False, False, True]


@pytest.mark.parametrize(
    "bad", [{"grid": 0}, {"grid": 101}, {"p": 3}, {"weights": (0, 0, 0)}, {"weights": (1, 1)}]
)
def test_a_bad_method_is_refused_by_name(bad):
    with pytest.raises(ProblemError, match=f"^{next(iter(bad))} must"):
        Method(**bad)
