"""The one error that bad input raises."""

from collections.abc import Collection
from difflib import get_close_matches


class InputError(ValueError):
    """A file, flag or setting cannot be used. The message names the place and the remedy."""


def nearest(name: str, known: Collection[str]) -> str:
    """The remedy for a name that is not known."""
    near = get_close_matches(name.lower(), list(known), n=1)
    return f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"
