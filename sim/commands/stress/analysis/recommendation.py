"""Which contender to use once surprises are counted, and how far it can be trusted."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from scenarios.wording import listed
from sim.analysis import promises
from sim.analysis.columns import column_of, score_name
from sim.analysis.samples import estimator_of
from sim.analysis.verdict.finding import Finding, call, headline
from sim.analysis.wording import capitalized, change
from sim.commands.stress.analysis.limits import Limit, as_written, moving_limit, promise_limit
from sim.commands.stress.analysis.trial import Trial

_MOST_NAMED = 3


class Recommendation:
    """With `name`, which words a contender for a manager, the conditions are in plain words too."""

    def __init__(self, trial: Trial, name: Callable[[str], str] | None = None) -> None:
        self.trial, self.advice, self.evidence = trial, trial.advice, trial.evidence
        self._name, self._plain = name or str, name is not None

    @cached_property
    def choice(self) -> str:
        """What `compare` would choose, unless it loses under surprise. Of equals, one with a calibrated promise."""
        trial, usual = self.trial, self.advice.choice
        alike = [name for name in self.advice.movers if estimator_of(name) == estimator_of(usual)]
        if usual not in alike:
            return usual
        if usual in trial.rivals:
            alike = [n for n in alike if as_written(trial, n).pays and self.surprised(n).outcome != "worse"]
            if not alike:
                return trial.rivals[usual]
        cases, score = [0, *trial.surprising_cases], self.evidence.score_of(usual)
        best = min(alike, key=lambda name: trial.mean(name, score, cases))
        return max(
            (n for n in alike if not trial.pooled(n, best, score, cases).pays), key=self._is_calibrated
        )

    @cached_property
    def move(self) -> Finding | None:
        """The case for moving that the recommendation takes up or turns down."""
        best = self.advice.moving.after if self.advice.moving else None
        name = next((name for name in (self.choice, best) if name in self.trial.rivals), None)
        return as_written(self.trial, name) if name else None

    @cached_property
    def promiser(self) -> str | None:
        """The contender whose promise is worth most."""

        def worth(name: str) -> tuple:
            return (
                self._is_calibrated(name),
                name == self.choice,
                self.trial.mean(name, "promise_kept_pct", [0]),
            )

        return max(self.trial.promisers, key=worth, default=None)

    @property
    def stops(self) -> str:
        """The surprises with which a move that pays stops paying, in words."""
        trial, move = self.trial, self.move
        return (
            self._reached(moving_limit(trial, move.after, name) for name in trial.surprises) if move else ""
        )

    def surprised(self, mover: str) -> Finding:
        """Its gain from moving, over all the surprises."""
        trial = self.trial
        return trial.pooled(trial.rivals[mover], mover, self.evidence.score_of(mover), trial.surprising_cases)

    def error(self, cases: list[int]) -> str:
        """The choice's mean error over these cases."""
        score = self.advice.score
        return column_of(score, self.evidence.units).amount(self.trial.mean(self.choice, score, cases))

    def sentences(self) -> list[str]:
        """The choice and its errors; what the surprises do to moving; and what they do to a promise."""
        trial, choice, score = self.trial, self._name(self.choice), self.advice.score
        hardest = max(trial.surprising_cases, key=lambda case: trial.mean(self.choice, score, [case]))
        errors = (
            f"the {'error' if self._plain else score_name(score, self.evidence.units)} is {self.error([0])} on "
            f"ordinary days, {self.error(trial.surprising_cases)} over the surprises tried, and "
            f"{self.error([hardest])} under the hardest, which is {trial.phrase(hardest, self._plain)}."
        )
        if not self.evidence.enough:
            return [f"Too few {self.evidence.unit}s for a recommendation: so far, with {choice}, {errors}"]
        first = f"Use {choice}: {errors}" if len(self.advice.candidates) > 1 else f"With {choice}, {errors}"
        return [first, *self._on_moving(), *self._on_the_promise()]

    def rivals_under_surprise(self) -> Iterator[str]:
        """A caveat, if a fleet that stands surely beats the choice over the surprises."""
        trial, others = self.trial, (name for name in self.advice.fixed if name != self.choice)
        found = [
            trial.pooled(self.choice, name, self.advice.score, trial.surprising_cases) for name in others
        ]
        if best := max((one for one in found if one.pays), key=lambda one: one.gain.mean, default=None):
            yield f"Over the surprises, there is {change(best.gain.unbounded)} with {self._name(best.after)}."

    def _on_moving(self) -> Iterator[str]:
        trial, move = self.trial, self.move
        if move is None:
            return
        line = headline("moving", move.outcome, "on ordinary days")
        if move.outcome != "never moves":
            usual, surprised = change(move.gain.unbounded), self.surprised(move.after)
            usual = f"it gives {usual}" if self._plain else f"{move.after} has {usual} than {move.before}"
            line += f": {usual}, and {change(surprised.gain.unbounded)} "
            line += "over the surprises" + (
                ", which may be chance" if surprised.outcome == "within noise" else ""
            )
        if move.pays:
            line += (
                f". It no longer surely pays with {self.stops}" if self.stops else ". It pays under every one"
            )
        elif move.outcome in ("within noise", "worse"):
            limits = (
                Limit(next(filter(self._moving_pays, trial.conditions[n]), None)) for n in trial.surprises
            )
            starts = self._reached(limits)
            line += f". It starts to pay with {starts}" if starts else ""
        yield f"{line}."

    def _moving_pays(self, case: int) -> bool:
        """Allowing for how many cases were looked at."""
        move, looked = self.move, len(self.trial.surprising_cases)
        assert move is not None
        return call(self.trial.cases[case].gain_pct(move.before, move.after, move.score, looked)) == "better"

    def _on_the_promise(self) -> Iterator[str]:
        trial, name = self.trial, self.promiser
        if name is None:
            return
        promised = self.evidence.units.speed(trial.mean(name, "promised_kmh", [0]))
        kept = promises.promised_days(self.evidence.samples, name).kept
        whose = "" if name == self.choice else f"with {self._name(name)}, "
        start = capitalized(f"{whose}a promise of under {promised} held on")
        limits = [promise_limit(trial, name, condition) for condition in trial.surprises]
        breaks = self._reached(limits)
        # A promise that seldom holds has little left for a surprise to break, which is no merit.
        if limits[0].case == 0 or (not breaks and kept.mean() < 0.5):
            yield f"{start} only {kept.sum()} of {len(kept)} ordinary days."
        else:
            end = f"breaks with {breaks}" if breaks else "no surprise surely breaks it"
            yield f"{start} {kept.sum()} of {len(kept)} ordinary days, and {end}."

    def _reached(self, limits: Iterable[Limit]) -> str:
        """The conditions that reach their limit, the mildest first."""
        cases = sorted(
            (one.case for one in limits if one.case), key=lambda c: self.trial.labels[c]["severity"]
        )
        return listed((self.trial.phrase(case, self._plain) for case in cases), _MOST_NAMED)

    def _is_calibrated(self, name: str) -> bool:
        return promises.confidence_pct(self.trial.results, name) is not None
