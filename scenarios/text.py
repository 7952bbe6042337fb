"""Turn a user's file into text, however it was saved."""

from pathlib import Path


def read_text(path: Path) -> str:
    """Return the file's text."""
    return path.read_text(encoding="utf-8-sig")
