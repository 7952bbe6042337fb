"""The `plan` policy: carry out a day plan from `roamsense solve`, whatever the traffic does."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scenarios.errors import InputError
from scenarios.text import read_text
from sim.fleet.policy import Briefing, Policy, Situation
from sim.policies.backstage import Backstage


class OpenLoop(Policy, Backstage):
    """A sensor whose move was skipped stays where it is until the plan next moves it."""

    name = "plan"
    history_days = 0

    def __init__(self, file: Path | None) -> None:
        if file is None:
            raise InputError(
                "the plan policy needs --set policy.plan.file=DIR/plan.json, from `roamsense solve`"
            )
        try:
            document = json.loads(read_text(file))
            chosen = document["chosen"]
            self.learned_dates = sorted(map(str, document.get("learned_dates", ())))
            self.layouts = [sorted(map(int, layout)) for layout in chosen["layouts"]]
            tracks = [self.layouts[0]]
            for period in range(1, len(self.layouts)):
                goes = {origin: to for when, origin, to in chosen["moves"] if when == period}
                tracks.append([goes.get(node, node) for node in tracks[-1]])
        except (json.JSONDecodeError, KeyError, IndexError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{file} holds no plan; give the plan.json that `roamsense solve` wrote"
            ) from None
        if [sorted(nodes) for nodes in tracks] != self.layouts:
            raise InputError(
                f"{file}: sensors appear or vanish in this plan; solve without --published-rules"
            )
        self.tracks = tracks

    def vet(self, test_dates: Sequence[str]) -> None:
        """Refuse to be scored on the days that the plan was made from."""
        if seen := sorted(set(test_dates) & set(self.learned_dates)):
            raise InputError(
                f"the plan was learned from {len(seen)} of the {len(test_dates)} days that would score it, the last "
                f"being {seen[-1]}; give both solve and this command the same --set measured.test_from=DATE"
            )

    def start(self, briefing: Briefing) -> Sequence[int]:
        corridor, fleet = briefing.corridor, briefing.scenario.fleet
        size = (len(self.layouts), self.layouts[0][-1] + 1)
        if size != (corridor.periods, corridor.nodes) or len(self.layouts[0]) > fleet.sensors:
            raise InputError(
                f"the plan has {size[0]} periods, {size[1]} nodes and {len(self.layouts[0])} sensors, but the "
                f"scenario has {corridor.periods}, {corridor.nodes} and {fleet.sensors}; solve this scenario"
            )
        # Where the plan's sensors would pass each other, the same layout can be reached in order.
        self._tracks = np.array(self.tracks if fleet.overtaking else self.layouts)
        return self.layouts[0]

    def decide(self, situation: Situation) -> Sequence[int]:
        before, now = self._tracks[situation.period - 1], self._tracks[situation.period]
        return np.where(now != before, now, situation.nodes).tolist()
