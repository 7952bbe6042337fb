"""Packed storage of link tables, which halves their memory and the work on them.

A link runs downstream, so only the upper triangle of a table by [from, to] counts. A packed table has those entries
row by row, and then one zero that stands for all the others.
"""

import math
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=8)
def link_ends(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each packed entry, in a table of this size. The last entry is that at [0, 0]."""
    rows, columns = np.triu_indices(size, 1)
    return np.append(rows, 0), np.append(columns, 0)


@lru_cache(maxsize=8)
def link_numbers(size: int) -> np.ndarray:
    """[from, to]: the packed entry."""
    rows, columns = link_ends(size)
    numbers = np.full((size, size), len(rows) - 1)
    numbers[rows, columns] = np.arange(len(rows))
    return numbers


def packed(tables: np.ndarray) -> np.ndarray:
    """From [..., from, to] to [..., link]."""
    size = tables.shape[-1]
    rows, columns = link_ends(size)
    links = tables.reshape(*tables.shape[:-2], size * size).take(rows * size + columns, axis=-1)
    links[..., -1] = 0
    return links


def unpacked(links: np.ndarray) -> np.ndarray:
    """From [..., link] to [..., from, to]."""
    return links.take(link_numbers(math.isqrt(2 * (links.shape[-1] - 1)) + 1), axis=-1)
