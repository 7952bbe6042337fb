"""One replication: every contender's fleet watches the same days."""

from collections.abc import Iterator

from sim.estimation.lessons import Lessons
from sim.policies.contender import Contender
from sim.results.tables import Rows
from sim.studies.running.case import Case
from sim.studies.running.checks import checks
from sim.studies.running.entrant import Entrant, Scene
from sim.studies.running.records import Records


def replicate(
    case: Case, lessons: Lessons, seed: int, solver: str, replication: int, detail: bool
) -> Iterator[Rows]:
    """This replication's rows of each result table, a day at a time so that a long run need not hold them."""

    def enter(contender: Contender, known: Lessons) -> Entrant:
        return Entrant(contender, case, known, seed, solver, replication)

    actual, unseen = case.actual, without_own_days(case, lessons, replication)
    entrants = [enter(contender, unseen) for contender in case.contenders]
    again = list(checks(case, lessons, unseen, enter))
    records = Records(actual, detail)
    for day in range(actual.scenario.days):
        scene = Scene.of(actual, actual.test_day(seed, replication, day))
        records.add_scene(scene)
        for entrant in entrants:
            records.add_outcome(entrant.name, scene.judge, entrant.watch(scene))
        for check in again:
            view = scene if check.factors is None else scene.scaled(check.factors)
            for entrant in check.entrants:
                records.add_check(check.name, entrant.name, entrant.watch(view))
            del view
        del scene  # or two days of vehicles would be held at once
        yield records.take()
    for entrant in entrants:
        records.add_fleet(entrant.name, entrant.fleet)
    yield records.take()


def without_own_days(case: Case, lessons: Lessons, replication: int) -> Lessons:
    if lessons.history is None or case.actual.field is None:
        return lessons
    return lessons.of(lessons.history.without(*case.actual.dates(replication)))
