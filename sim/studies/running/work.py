"""A study's two kinds of task. Workers import this module, so it leaves out what only the runner needs."""

from sim.estimation.links import survey
from sim.results.tables import pack
from sim.studies.running.case import Study
from sim.studies.running.replication import replicate
from sim.world.days import World
from sim.world.history import History


def history_day(shared: tuple[World, int], number: int) -> History:
    world, seed = shared
    return survey(world, world.history_day(seed, number))


def replication(shared: tuple[Study, History | None], key: tuple[int, int]) -> bytes:
    (study, history), (case, number) = shared, key
    detail = key == (0, study.first_replication)
    return pack(replicate(study.cases[case], history, study.seed, study.solver, number, detail), case, number)
