import pytest

from sim.analysis.wording import Units


@pytest.mark.parametrize(
    ("unit", "nodes", "text"),
    [("mi", [1], "milepost 3.2"), ("mi", [0, 1], "mileposts 0 and 3.2"), ("km", [0, 1], "km 0 and 3.2")],
)
def test_places_are_named_in_the_singular_or_the_plural(unit, nodes, text):
    assert Units({"post_unit": unit, "posts": [0, 3.2]}).places(nodes) == text
