"""A calibration in words and tables, the same on the terminal, on the page and in a notebook."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.wording import counted, listed, post_text
from sim.analysis.wording import Units
from sim.commands.calibrate.bottlenecks import QUEUE_FACTOR, BottleneckPair
from sim.commands.calibrate.checks import GEH, PASS_PCT, SPEED_KMH, TRAVEL_TIME_SHARE, Check, Figures
from sim.commands.calibrate.outcome import TwinFit

CRITERIA = "The criteria for counts and travel times are FHWA's of 2004, which its 2019 update replaced."
QUEUE_RANGE = f"{100 / QUEUE_FACTOR:.0f} to {100 * QUEUE_FACTOR:.0f}%"


@dataclass(frozen=True)
class Sentences:
    found: TwinFit

    @property
    def verdict(self) -> list[str]:
        lines = [f"The twin is a {'good' if self.found.good else 'poor'} fit.", *self._failures]
        if held_out := next((check for check in self.found.checks if check.held_out), None):
            lines.append(self._beside_baselines(held_out))
        if missed := [
            self._place(pair) for pair in self.found.bottlenecks if pair.matches and not pair.simulated
        ]:
            lines.append(f"The real road also has short queues {listed(missed)}, and the twin seldom does.")
        return [*lines, CRITERIA]

    @property
    def notes(self) -> list[str]:
        """Warnings that stay with the twin, for every study of it to repeat."""
        return [*self._failures, *self._caveats, *self.found.field.notes]

    @property
    def warnings(self) -> list[str]:
        found, lines = self.found, [*self._caveats, *self.found.fit.overload]
        if found.ignored_posts:
            places = self.units.places(np.flatnonzero(found.faulty))
            lines.append(f"The counts at {places} seem to miss lanes, so only the speeds there were used.")
        if "weekends" not in found.fitted.by_kind():
            lines.append(
                "No weekend was fitted, so the twin's weekends are its weekdays with 30% less traffic."
            )
        if "weekdays" not in found.fitted.by_kind():
            lines.append("No weekday was fitted, so every day of the twin is like a weekend.")
        return [*lines, *found.field.notes]

    @property
    def headings(self) -> list[str]:
        return [
            "Days",
            "Compared with",
            f"Counts with GEH under {GEH:g}",
            f"Travel times within {TRAVEL_TIME_SHARE:.0%}",
            f"Speed error, {self.units.road['speed_unit']}",
            "Congestion, % of real",
        ]

    def rows(self, baselines: bool = True) -> list[list[str]]:
        """Each check starts with the twin's row, the only one that names the days."""
        rows = []
        for check in self.found.checks:
            rows.append([_days(check), "the twin", *self._cells(check.twin, check.failed)])
            if baselines and check.history:
                rows.append(["", "earlier days' mean", *self._cells(check.history)])
            if baselines:
                rows.append(["", "no queues", *self._cells(check.free_flow)])
        return rows

    @property
    def bottleneck_rows(self) -> list[list[str]]:
        """As a table, headings first."""
        place = "Milepost" if self.found.field.post_unit == "mi" else "Kilometre"
        rows = [[place, "Real queue, minutes a day", "Twin's queue, minutes a day", "Capacity, veh/h"]]
        for pair in self.found.bottlenecks:
            real, own = (
                f"{at.minutes_a_day:.0f}" if at else "seldom" for at in (pair.measured, pair.simulated)
            )
            post, capacity = post_text(pair.post), f"{pair.capacity_veh_h:,.0f}"
            if pair.beyond:
                post, capacity = f"beyond {post}", "varies"
            rows.append([post, real, _marked(own, not pair.matches), capacity])
        return rows if self.found.fitted.counted else [row[:-1] for row in rows]

    @property
    def units(self) -> Units:
        field = self.found.field
        return Units({"speed_unit": field.speed_unit, "posts": field.posts, "post_unit": field.post_unit})

    def speed(self, kmh: float, decimals: int = 1) -> str:
        return self.units.speed(kmh, decimals)

    @property
    def _failures(self) -> list[str]:
        sentences = []
        for check in self.found.checks:
            twin = check.twin
            decimals = 1 + (self.speed(twin.speed_mae_kmh) == self.speed(check.allowed_kmh))
            reasons = {
                "geh_pct": f"only {pct_text(twin.geh_pct)} of hourly counts match, where {PASS_PCT:g}% should",
                "travel_time_pct": f"travel time is within {TRAVEL_TIME_SHARE:.0%} in only "
                f"{pct_text(twin.travel_time_pct)} of hours, where it should be in {PASS_PCT:g}%",
                "speed_mae_kmh": f"speeds are off by {self.speed(twin.speed_mae_kmh, decimals)}, "
                f"where {self.speed(check.allowed_kmh, decimals)} would pass",
                "queue_pct": f"the twin has {pct_text(twin.queue_pct)} of the real congestion, "
                f"where {QUEUE_RANGE} would pass",
                "bottlenecks": "; ".join(self._mismatch(p) for p in check.bottlenecks or () if not p.matches),
            }
            if check.failed:
                sentences.append(f"On the {_days(check)}, {'; '.join(reasons[f] for f in check.failed)}.")
        return sentences

    @property
    def _caveats(self) -> list[str]:
        found, lines = self.found, []
        if not found.finished:
            lines.append(
                "The time limit cut this twin's fitting short, so the same seed may give another twin."
            )
        if not found.fitted.counted:
            lines.append(
                "The measured road has no flows, so this twin's demand is inferred from speeds, on three lanes "
                "that are assumed. Its flows and capacities mean something only relative to each other."
            )
        if not any(check.held_out for check in found.checks):
            lines.append("This twin has not been checked on days held out, because there were too few days.")
        lines += [  # it may pass only because nothing forecasts the road well
            f"The real road's {check.kind} differ so much that this twin is off by "
            f"{self.speed(check.twin.speed_mae_kmh)} on days held out, and the earlier days' own mean by "
            f"{self.speed(check.history.speed_mae_kmh)}. Take its days as typical ones, not as a forecast."
            for check in found.checks
            if check.history and SPEED_KMH < check.twin.speed_mae_kmh <= check.allowed_kmh
        ]
        return lines

    def _beside_baselines(self, check: Check) -> str:
        """Its error on days held out, unless a failure has given that, and those of two forecasts that need no twin."""
        assert check.history is not None
        own = "" if check.failed else f"its hourly speeds are off by {self.speed(check.twin.speed_mae_kmh)}, "
        return (
            f"On the {_days(check)}, {own}the earlier days' own mean is off by "
            f"{self.speed(check.history.speed_mae_kmh)}, and a road that never queues by "
            f"{self.speed(check.free_flow.speed_mae_kmh)}."
        )

    def _mismatch(self, pair: BottleneckPair) -> str:
        real, own = (
            f"for {at.minutes_a_day:.0f} minutes a day" if at else "seldom"
            for at in (pair.measured, pair.simulated)
        )
        return f"a queue starts {self._place(pair)} {own} in the twin, and {real} on the real road"

    def _place(self, pair: BottleneckPair) -> str:
        return f"{'beyond' if pair.beyond else 'at'} {self.units.post_word} {post_text(pair.post)}"

    def _cells(self, figures: Figures, failed: Sequence[str] = ()) -> list[str]:
        speed = f"{figures.speed_mae_kmh * self.units.per_kmh:.1f}"
        texts = [*map(pct_text, figures[:2]), speed, pct_text(figures.queue_pct)]
        return [_marked(text, name in failed) for name, text in zip(figures._fields, texts, strict=True)]


def _marked(text: str, fails: bool) -> str:
    return f"fails: {text}" if fails else text


def _days(check: Check) -> str:
    """Such as "5 weekdays held out"."""
    days = counted(len(check.dates), "weekday" if check.kind == "weekdays" else "weekend day")
    return f"{days} {'held out' if check.held_out else 'fitted'}"


def pct_text(share_pct: float) -> str:
    """Rounded down, so that a near miss does not read as the mark itself."""
    return "" if math.isnan(share_pct) else f"{math.floor(share_pct + 1e-9)}%"
