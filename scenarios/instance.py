"""Read an instance of the whole-day problem from JSON. Its sizes and values are the optimizer's to check."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.errors import InputError, nearest
from scenarios.files.text import read_text

MAX_CHARACTERS = 200_000_000
"""Parsing takes about ten bytes for each. 100 nodes over 96 periods are about 40 million."""

_DEPTH = {
    "positions_km": 1,
    "sensors": 0,
    "max_move_km": 0,
    "error": 3,
    "reduction": 3,
    "benefit": 3,
    "energy_needed": 3,
    "energy_stored": 2,
    "error_dev": 3,
    "reduction_dev": 3,
    "benefit_dev": 3,
}
_REMARKS = ("name", "description", "comment")


def read_instance(path: Path) -> dict[str, Any]:
    """The file's numbers and arrays, by key. A deviation that is absent or null is left out."""
    text = read_text(path)
    try:
        document = _parse(text)
        if unknown := [key for key in document if key not in _DEPTH and key not in _REMARKS]:
            raise InputError(f"{unknown[0]!r:.60} is not a key of an instance; {nearest(unknown[0], _DEPTH)}")
        if missing := [key for key in _DEPTH if key not in document and not key.endswith("_dev")]:
            raise InputError(f"an instance needs {', '.join(missing)}; add {'them' if missing[1:] else 'it'}")
        given = [key for key in _DEPTH if document.get(key) is not None or not key.endswith("_dev")]
        for key in given:
            _shape(key, document[key], _DEPTH[key])
        return {key: np.array(document[key]) if _DEPTH[key] else document[key] for key in given}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it has over {MAX_CHARACTERS:,} characters; use longer periods or fewer nodes")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("its lists are nested too deeply; a table has three levels") from None
    if not isinstance(document, dict):
        raise InputError('it must hold one JSON object, such as {"positions_km": [0, 1.5], ...}')
    return document


def _integer(digits: str) -> int | float:
    """An integer too long for an array is read as a float."""
    return int(digits) if len(digits) < 18 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"{key!r:.60} is given {count} times; keep one")
    return dict(pairs)


def _shape(place: str, value: Any, depth: int) -> tuple[int, ...]:
    """The lengths of lists nested `depth` deep, which must hold only numbers and be of equal lengths."""
    if depth == 0:
        if type(value) not in (int, float):
            raise InputError(f"{place} is {json.dumps(value):.40}, but must be a number")
        return ()
    if not isinstance(value, list) or not value:
        raise InputError(
            f"{place} is {json.dumps(value):.40}, but must be a list of {'lists of ' * (depth - 1)}numbers"
        )
    if depth == 1 and set(map(type, value)) <= {int, float}:
        return (len(value),)
    shapes = [_shape(f"{place}[{index}]", entry, depth - 1) for index, entry in enumerate(value)]
    ((usual, _),) = Counter(shapes).most_common(1)
    for index, shape in enumerate(shapes):
        if shape != usual:
            found, wanted = (" × ".join(map(str, lengths)) for lengths in (shape, usual))
            raise InputError(f"{place}[{index}] has {found} numbers, but must have {wanted} like the others")
    return len(value), *usual
