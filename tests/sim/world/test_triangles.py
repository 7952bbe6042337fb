import numpy as np
import pytest

from sim.world.triangles import link_numbers, packed, unpacked


@pytest.mark.parametrize("size", [2, 3, 4, 7, 42, 502])
def test_packing_keeps_the_links_that_run_downstream_and_nothing_else(size):
    tables = np.random.default_rng(size).uniform(1, 2, (2, 3, size, size))
    links = packed(tables)
    assert links.shape == (2, 3, size * (size - 1) // 2 + 1)
    assert (unpacked(links) == np.triu(tables, 1)).all()
    assert (links[..., link_numbers(size)[0, size - 1]] == tables[..., 0, -1]).all()
