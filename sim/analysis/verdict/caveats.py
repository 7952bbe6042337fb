"""The one wording of each caveat. They name no contender and no key, so that a first screen can carry them."""

from sim.analysis.statistics import Estimate
from sim.analysis.verdict.energy import Balance
from sim.analysis.verdict.finding import ENOUGH_DAYS

MUCH_PCT, ALL_PCT = 20, 95
"""The share of a gain that is worth a caveat if offsets may explain it, and the share that counts as all of it."""

SIMULATED = "The traffic is simulated, not measured."
UNMEASURED_CLOSURE = (
    "Nothing was measured here: the queues are simulated from the stated demand and capacity, "
    "and from an assumed spread in both."
)
POOR_TWIN = "The simulated road is a poor match for the real one."
LIKE_THE_DAYS_MEASURED = "The result holds for traffic like that of the days measured."


def too_few(scored: str, unit: str = "day") -> str:
    """`scored` is such as "2 simulated days"."""
    return f"This rests on {scored}; a verdict takes {ENOUGH_DAYS} {unit}s or more."


def batteries(balance: Balance) -> str:
    """Whether the sun pays for a fleet's driving."""
    if balance.lasts:
        paid = f"{100 - balance.borrowed_pct:.0f}%" if balance.borrowed_pct >= 0.5 else "all"
        return f"The batteries keep up: these days' sun pays for {paid} of the driving."
    return (
        f"The batteries cannot keep up: their starting charge pays for {balance.borrowed_pct:.0f}% of the "
        f"driving, and the busiest sensor loses {balance.worst_wh:.0f} Wh a day."
    )


def offsets_pct(gain: Estimate, levelled: Estimate) -> int:
    """The share of a gain, to the nearest 5%, that goes when all stations are levelled to one free-flow speed."""
    return 5 * round(20 * min(max(1 - levelled.mean / gain.mean, 0), 1)) if gain.mean > 0 else 0


def offsets(share_pct: int) -> str:
    """From `offsets_pct`."""
    if not share_pct:
        return "The gain from learning does not come from the detectors' own offsets."
    share = "All" if share_pct >= ALL_PCT else f"About {share_pct}%"
    return f"{share} of the gain from learning may be the detectors' own offsets, and not traffic."


def uncounted_moves(by_crew: bool) -> str:
    """What a gain from moving is not charged for."""
    cost = "The crew's time is" if by_crew else "The price, wear and risk of sensors that drive are"
    return f"{cost} not counted."
