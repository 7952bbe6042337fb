"""One tree of random streams, with a named branch for each source of chance."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np


@dataclass(frozen=True)
class Seeds:
    """A place in the tree. Its streams depend on the path alone, never on what else was drawn."""

    seed: int
    path: tuple[int, ...] = ()

    def branch(self, *names: str | int) -> "Seeds":
        # Python's own hash of a string changes from one process to the next.
        steps = tuple(crc32(name.encode()) if isinstance(name, str) else int(name) for name in names)
        return Seeds(self.seed, self.path + steps)

    def stream(self, *names: str | int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=self.branch(*names).path))
