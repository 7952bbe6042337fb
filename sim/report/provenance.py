"""How to get a result again."""

from collections.abc import Mapping
from typing import Any

from sim.report.page import Listing


def provenance(info: Mapping[str, Any]) -> Listing:
    """The command, then as comments the seed and the versions, so that the whole can be pasted in a shell."""
    versions = ", ".join(f"{name} {version}" for name, version in info["versions"].items())
    return Listing("To reproduce this", f"{info['command']}\n\n# seed {info['seed']}; {versions}")
