"""Time zones by name."""

import difflib
import zoneinfo
from functools import cache


@cache
def zone_names() -> frozenset[str]:
    return frozenset(zoneinfo.available_timezones())


def zone_name(name: str) -> str:
    """Return the IANA spelling of a time zone's name, or raise ValueError with the nearest one."""
    known = {zone.lower(): zone for zone in sorted(zone_names())}
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in known:
        return known[wanted]
    near = [zone for zone in known if zone.endswith(f"/{wanted}")] or difflib.get_close_matches(wanted, known)
    advice = f"Did you mean {known[near[0]]}?" if near else "Use an IANA name, such as America/Denver."
    raise ValueError(f"{name!r} is not a time zone. {advice}")
