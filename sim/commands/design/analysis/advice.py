"""The options of a design, and the one that is advised."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.tables.costs import Costs
from sim.analysis.samples import has_closures
from sim.analysis.statistics import UNKNOWN, Estimate
from sim.analysis.verdict.energy import balance
from sim.analysis.verdict.evidence import Evidence
from sim.analysis.wording import Units
from sim.commands.design.analysis import choice as rules
from sim.commands.design.analysis.bands import speed_bands
from sim.commands.design.analysis.coverage import Coverage
from sim.commands.design.analysis.options import Option, Scores
from sim.commands.design.analysis.promise import promised
from sim.commands.design.analysis.record import Candidate, Record
from sim.commands.design.analysis.stages import Stages
from sim.results.folder import Folder

_FIELD, _QUEUE = "field_mae_kmh", "queue_error_km"
_REPORTED_DAYS = 14
"""A run in detail keeps the reported speeds of no more days than this."""


class RunDay(NamedTuple):
    """One day of a stored run."""

    case: int
    replication: int
    day: int
    date: str


class FleetAdvice:
    """What a design's folder says. During the search, that is what the fleets tried so far say."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.info, self.road = folder, folder.info, folder.info["road"]
        try:
            self.record, self.costs = Record.of(self.info["design"]), Costs(**folder.scenario["costs"])
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{folder.folder} is damaged; to write it again, run: {self.info['command']}"
            ) from None
        self.brief, self.units, self.stages = self.record.brief, Units(self.road), Stages(folder, self.record)
        self.is_work_zone = has_closures(folder)
        self.held_ends = (
            (0, len(self.road["posts"]) - 1) if folder.scenario["fleet"].get("fixed_ends", True) else ()
        )

    @cached_property
    def fixed(self) -> dict[int, Option]:
        """The best fixed fleet of each size, the smallest first. Moving is measured against them."""
        found = [self._option(c) for c in self.record.candidates if c.mover == "fixed" and not c.practice]
        best: dict[int, Option] = {}
        for option in sorted(
            found, key=lambda option: (option.sensors, option.screened, rules.rank(option, self.brief))
        ):
            best.setdefault(option.sensors, option)
        return best

    @cached_property
    def options(self) -> list[Option]:
        """Those of the kinds that were asked for, the cheapest first."""
        moving = [self._against_rival(c) for c in self.record.candidates if c.rival]
        fixed = list(self.fixed.values()) if "fixed" in self.brief.movers else []
        return sorted([*fixed, *moving], key=lambda option: option.cost)

    @cached_property
    def practice(self) -> list[Option]:
        """Today's practice, to set beside the advice. In a work zone, it is the rule with as many sensors."""
        return [
            self._option(c)
            for c in self.record.candidates
            if c.practice and c.is_beside(self.shown.sensors, self.shown.mover)
        ]

    @property
    def advisable(self) -> Sequence[Option]:
        return rules.advisable(self.options)

    @cached_property
    def knee(self) -> rules.Knee:
        return rules.Knee.of(list(self.fixed.values()))

    @cached_property
    def enough_queues(self) -> bool:
        """Whether the days that choose hold enough queues to judge a layout."""
        tails = max(
            (self._choosing_days(c).tails for c in self.record.candidates if c.mover == "fixed"), key=len
        )
        return bool(tails.sum() >= rules.ENOUGH_TAILS and (tails > 0).sum() >= rules.ENOUGH_QUEUE_DAYS)

    @cached_property
    def choice(self) -> Option | None:
        return rules.choose(self.options, self.brief, self.knee, self.enough_queues)

    @property
    def shown(self) -> Option:
        """The choice, or else what comes closest."""
        return self.choice or rules.closest(self.options, self.brief)

    @property
    def best_fixed(self) -> Option:
        fixed = list(self.fixed.values())
        return rules.choose(fixed, self.brief, self.knee, self.enough_queues) or rules.closest(
            fixed, self.brief
        )

    def held_out(self, name: str) -> pd.DataFrame:
        """A fleet's rows of the table `days` that were held out. There are none until the search has ended."""
        days = self.stages.days("promise", name)
        if len(days) and days.date.iloc[0] < self.record.promised_from:
            days = days[days.date >= self.record.promised_from]
        if days.empty and self.stages.has("promise", name):
            raise self._no_truth("the held-out days")
        return days

    def worst_day(self, name: str) -> RunDay | None:
        """The held-out day with the most tails of queues, if any had one."""
        days = self.held_out(name)
        days = days[(days.tails > 0) & (days.day < _REPORTED_DAYS)]
        return RunDay(*days.loc[days.tails.idxmax(), list(RunDay._fields)].tolist()) if len(days) else None

    def trial(self, option: Option) -> Evidence | None:
        """The consecutive days on which a moving fleet met its fixed rival."""
        return self.stages.evidence("choice", option.name)

    @cached_property
    def offsets(self) -> tuple[Estimate, Estimate] | None:
        """The gain of learning over the straight line: as measured, and with the stations levelled."""
        names = self.stages.names("offsets")
        if len(names) < 2 or not (evidence := self.stages.evidence("offsets", names[0])):
            return None
        line, learned = names
        levelled = evidence.checked_gain("levelled", line, learned, _FIELD)
        return levelled and (evidence.gain(line, learned, _FIELD), levelled)

    def _no_truth(self, days: str) -> InputError:
        return InputError(
            f"{self.info['name']}: {days} have no true speed to test against. No vehicle passed, or `import` "
            "filled in part of every five minutes; give more days, or fuller ones"
        )

    def _candidate(self, name: str) -> Candidate:
        return next(c for c in self.record.candidates if c.name == name)

    def _choosing_days(self, candidate: Candidate) -> pd.DataFrame:
        """A moving fleet with a trial of its own takes its rival's days, less their paired gain."""
        name, rival = candidate.name, candidate.rival
        if rival and self.stages.has_own_case(name):
            days = self._choosing_days(self._candidate(rival)).copy()
            for score, gain in self._gains(candidate).items():
                days[score] *= 1 - np.nan_to_num(gain.mean) / 100
            trial = self.stages.evidence("choice", name)
            for part, whole in (("tails_missed", "tails"), ("tails_false", "reported_tails")):
                if trial and whole in trial.runs:
                    before, after = (
                        trial.means[part][n] / (trial.means[whole][n] or 1) for n in (rival, name)
                    )
                    days[part] = (days[part] + (after - before) * days[whole]).clip(0, days[whole])
            return days
        days = self.stages.days("choice", name)
        if candidate.table_kmh:
            unknown = dict.fromkeys(days.select_dtypes("number"), 0)
            return pd.DataFrame(unknown | {_FIELD: candidate.table_kmh, "weight": 1.0})
        if days.empty and self.stages.has("choice", name):
            raise self._no_truth("the days that choose")
        return days

    def _held_out_days(self, candidate: Candidate) -> pd.DataFrame:
        """For the field error. A mover that is not advised ran only the first days, and its rival stands in after."""
        own, rival = self.held_out(candidate.name), self.held_out(candidate.rival or candidate.name)
        if own.empty or len(own) >= len(rival):
            return own
        return rival.assign(
            **{_FIELD: rival[_FIELD] * own[_FIELD].mean() / (rival[_FIELD].head(len(own)).mean() or 1)}
        )

    def _option(self, candidate: Candidate) -> Option:
        name, stages, holds_out = candidate.name, self.stages, self.record.holds_out
        choosing, held_out = self._choosing_days(candidate), self._held_out_days(candidate)
        setting, fitted = (choosing, choosing[:0]) if holds_out else (held_out, choosing)
        promised_kmh, queue_km = (promised(setting[s], setting.weight, fitted[s]) for s in (_FIELD, _QUEUE))
        serial, tested = self.info["measured"], stages.has("promise", name)
        scores = Scores.of(choosing, serial)
        starts = stages.sensors("promise" if tested else "choice", name).start_node
        nodes = tuple(sorted(starts[: candidate.sensors].tolist()))
        at_km = [self.road["positions_km"][node] for node in (*nodes, *self.road["permanent"])]
        option = Option(
            name,
            candidate.sensors,
            candidate.mover,
            nodes,
            tuple(self.road["posts"][node] for node in nodes),
            self.costs.of(candidate.sensors),
            scores,
            round(promised_kmh, 6),
            queue_km if setting.queue_slots.any() else math.nan,
            rules.sees_queues(scores, candidate.spaced, self.enough_queues, self.brief),
            Coverage.of(at_km, self.road["positions_km"][-1]),
            Scores.of(self.held_out(name), serial)._replace(field_kmh=Scores.of(held_out, serial).field_kmh),
            screened=stages.has("choice", name) and stages.labels("choice", name)["stage"] == "screen",
            practice=candidate.practice,
        )
        if tested:
            option = option._replace(bands=speed_bands(stages.runs("promise", name), self.record.knows_flow))
        if tested and holds_out:
            kept = np.average(held_out[_FIELD] <= promised_kmh, weights=held_out.weight)
            option = option._replace(kept_pct=100 * float(kept))
        return option if candidate.mover == "fixed" else self._with_moves(option)

    def _with_moves(self, option: Option) -> Option:
        name, mover = option.name, option.mover
        stage = "choice" if self.record.holds_out and self.stages.has("choice", name) else "promise"
        moving, moves = len(set(option.nodes) - set(self.held_ends)), self._moves(stage, name, mover)
        drive_wh = self.stages.sensors(stage, name).groupby("sensor").drive_wh.mean().max()
        return option._replace(
            cost=self.costs.of(option.sensors - moving, moving, mover, moves),
            moving=moving,
            moves=moves,
            drive_wh=float(drive_wh / self.stages.labels(stage, name)["days"]),
        )

    def _moves(self, stage: str, name: str, mover: str) -> float:
        """Over the job: those that were made, then on at the latest pace, which a survey slackens."""
        if self.is_work_zone:
            return float(round(self.stages.runs(stage, name).moves.mean()))
        days = self.stages.days(stage, name)
        weekend = pd.to_datetime(days.date).dt.day_of_week >= 5
        rests = mover == "crew" and not self.folder.scenario["fleet"]["crew"]["weekends"]
        days, job_days = (days[~weekend], 5 * self.costs.weeks) if rests else (days, 7 * self.costs.weeks)
        by_day = days.groupby("day").moves.mean().to_numpy()
        if not len(by_day):
            return 0.0
        if self.info["history_days"]:
            return float(round(by_day.mean() * job_days))
        latest = by_day[-math.ceil(len(by_day) / 3) :].mean()
        return float(round(by_day[: math.ceil(job_days)].sum() + latest * max(job_days - len(by_day), 0)))

    def _gains(self, candidate: Candidate) -> dict[str, Estimate]:
        """Over the fixed fleet that had the same history, which on a measured road is not the rival itself."""
        if (trial := self.stages.evidence("choice", candidate.name)) is None:
            return {_FIELD: UNKNOWN, _QUEUE: UNKNOWN}
        peer = trial.policies[0] if self.stages.has_own_case(candidate.name) else candidate.rival
        return {score: trial.gain(peer, candidate.name, score) for score in (_FIELD, _QUEUE)}

    def _against_rival(self, candidate: Candidate) -> Option:
        option, gains, mover = self._option(candidate), self._gains(candidate), candidate.mover
        gain = gains[self.brief.score]
        worth = math.nan if math.isnan(gain.mean) else self._as_many_fixed(option)
        # What the fixed fleet that does as well would cost more, spread over the moves or the sensors' weeks.
        saved = self.costs.of(worth) - option.cost
        units = option.moves if mover == "crew" else option.moving * self.costs.weeks
        price = self.costs.per_move(mover) if mover == "crew" else self.costs.per_week(mover)
        return option._replace(
            rival=candidate.rival,
            gains=gains,
            doubt=self._doubt(candidate, gain),
            worth=worth,
            break_even=price + saved / units if units else math.nan,
        )

    def _doubt(self, candidate: Candidate, gain: Estimate) -> str:
        name, rival = candidate.name, candidate.rival
        trial = self.stages.evidence("choice", name)
        if trial is None or (call := trial.call(gain)) != "better":
            screened = trial is None or self.stages.labels("choice", name)["stage"] == "screen"
            return "too few days" if screened else call
        if (
            trial.gain(rival, name, self.brief.score).mean <= 0
        ):  # it must also beat the layout to be installed
            return "within noise"
        energy, flat_min = balance(trial, name), trial.sensors.flat_min
        falls_flat = flat_min[name].sum() > flat_min[rival].sum() + 1
        return "batteries" if falls_flat or (energy and not energy.lasts) else ""

    def _as_many_fixed(self, option: Option) -> float:
        """Read off the fixed fleets' curve, between its points: of missed tails, or of the mean error."""

        def loss(own: Option) -> float:
            by_tails = self.brief.for_queues and self.enough_queues
            return (own.choosing.missed_pct if by_tails else own.choosing.field_kmh).mean

        fixed = [own for own in self.fixed.values() if option.screened or not own.screened]
        curve = np.minimum.accumulate([loss(own) for own in fixed])
        sizes = np.array([own.sensors for own in fixed])
        falling = np.append(True, np.diff(curve) < 0)
        return float(np.interp(-loss(option), -curve[falling], sizes[falling], right=sizes[-1]))
