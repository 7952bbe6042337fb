"""What `advise` says: where the sensors stand, and the moves to make."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from scenarios.wording import counted, listed, post_text
from sim.analysis.notebook import summary_html


class Standing(NamedTuple):
    """One sensor at the time of the advice."""

    sensor: int
    """Its number, from 1."""
    name: str
    """As in the readings; empty if they name no sensors."""
    post: float
    """Where it stands or, if moving, where it is going."""
    state: str
    """`working`, `moving`, `flat` or `failed`."""
    charge_pct: float


class AdvisedMove(NamedTuple):
    """One sensor's next place."""

    sensor: int
    from_post: float
    to_post: float
    start: dt.datetime
    """On the road's clock."""
    reason: str
    """What is known of the new place."""


@dataclass(frozen=True, repr=False)
class CrewSheet:
    """Where a fleet's sensors stand, and where they should go next."""

    name: str
    policy: str
    at: dt.datetime
    until: dt.datetime
    """The end of the period or the working day that the moves are for."""
    post_unit: str
    sensors: tuple[Standing, ...]
    """By number. Permanent detectors are not among them."""
    moves: tuple[AdvisedMove, ...]
    """In order of time."""
    first_layout: bool
    """Whether there were no readings, so that `posts` is where to set the sensors out."""
    charge_from: str
    """`readings` or `model`."""
    purpose: str
    """What the policy is trying to do, in a sentence."""
    caveats: tuple[str, ...]
    """The gravest first."""

    @property
    def posts(self) -> list[float]:
        """Where each sensor stands, by number."""
        return [sensor.post for sensor in self.sensors]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each move."""
        return pd.DataFrame(self.moves, columns=AdvisedMove._fields)

    @property
    def summary(self) -> list[str]:
        """The advice in sentences."""
        posts = "mileposts" if self.post_unit == "mi" else "km"
        places = f"{posts} {listed(post_text(post) for post in sorted(self.posts))}"
        span = f"from {moment_text(self.at)} to {moment_text(self.until)}"
        moves = f"Make {counted(len(self.moves), 'move')}" if self.moves else "Move no sensor"
        if self.first_layout:
            lines = [f"Set out {counted(len(self.sensors), 'sensor')} at {places}.", f"{moves} {span}."]
        else:
            source = (
                "the readings" if self.charge_from == "readings" else "the model, as the readings give none"
            )
            lowest = min(sensor.charge_pct for sensor in self.sensors)
            lines = [f"{moves} {span}.", f"The sensors are at {places}."]
            lines.append(f"The lowest battery is at {lowest:.0f}%. The charge comes from {source}.")
        return [*lines, self.purpose]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "posts": self.posts,
            "moves": [move._asdict() | {"start": move.start.isoformat()} for move in self.moves],
            "at": self.at.isoformat(),
            "until": self.until.isoformat(),
            "policy": self.policy,
            "post_unit": self.post_unit,
            "sensors": [sensor._asdict() for sensor in self.sensors],
            "charge_from": self.charge_from,
            "caveats": list(self.caveats),
        }

    def __repr__(self) -> str:
        return f"<CrewSheet for {self.name}: {self.summary[0]}>"

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, border=0) if self.moves else ""
        caveats = (f"Caveat: {caveat}" for caveat in self.caveats)
        return summary_html(f"{self.name}: advice", self.summary, [table], caveats)


def moment_text(time: dt.datetime) -> str:
    """Such as "Mon 7 Jun 09:00"."""
    return f"{time:%a} {time.day} {time:%b %H:%M}"
