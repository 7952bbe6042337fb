"""Links laid out as arrays. Each node inside each link is an entry."""

from typing import NamedTuple

import numpy as np

from sim.world.corridor import Corridor


class Links(NamedTuple):
    """Some links, and their entries."""

    ends: np.ndarray
    """[link, 2]: padded nodes."""
    first: np.ndarray
    """[link]: its first entry."""
    owner: np.ndarray
    """[entry]: its link."""
    node: np.ndarray
    """[entry]"""
    along: np.ndarray
    """[entry]: the straight line's weight on the reading downstream."""

    @classmethod
    def of(cls, ends: np.ndarray, corridor: Corridor) -> "Links":
        owner, rank = runs(ends[:, 1] - ends[:, 0] - 1)
        (i, j), at_m = ends[owner].T, corridor.padded_m
        along = (at_m[i + rank + 1] - at_m[i]) / np.maximum(at_m[j] - at_m[i], 1e-9)
        along = np.where(i == 0, 1, np.where(j > corridor.nodes, 0, along)).astype(np.float32)
        return cls(np.ascontiguousarray(ends), np.flatnonzero(rank == 0), owner, i + rank, along)

    @property
    def inside(self) -> np.ndarray:
        """[link]: how many entries it has."""
        return self.ends[:, 1] - self.ends[:, 0] - 1


def runs(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item of runs laid end to end: its run, and its place in that run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (lengths.cumsum() - lengths)[run]
