"""Simulate one day of traffic."""

import datetime as dt
from collections.abc import Sequence

import simpy

from scenarios.schema import Scenario
from sim.units import HOUR_S
from sim.world.seeds import Seeds
from sim.world.traffic.cells import cut
from sim.world.traffic.conditions import Conditions
from sim.world.traffic.demand import draw_vehicles
from sim.world.traffic.disruptions import Disruption
from sim.world.traffic.kernel import Kernel
from sim.world.traffic.passages import Traffic
from sim.world.traffic.reference import Reference


def is_weekend(date: dt.date) -> bool:
    return date.weekday() >= 5


def simulate(
    scenario: Scenario,
    date: dt.date,
    disruptions: Sequence[Disruption],
    seeds: Seeds,
    reference: bool = False,
) -> Traffic:
    """Start with an empty road at midnight, and run until the day's last vehicle has left."""
    assert scenario.road is not None and scenario.demand is not None
    cells = cut(scenario.road)
    vehicles = draw_vehicles(scenario.road, scenario.demand, cells, is_weekend(date), seeds.branch("demand"))
    env = simpy.Environment()
    engine = Reference(cells, vehicles, env) if reference else Kernel(cells, vehicles)
    conditions = Conditions(env, engine)
    processes = [conditions.disrupt(disruption) for disruption in disruptions]
    if scenario.breakdown.capacity_drop > 0:
        for number, edge in enumerate(conditions.bottlenecks):
            processes.append(conditions.watch(edge, scenario.breakdown, seeds.stream("breakdown", number)))
    for process in processes:
        env.process(process)
    while not engine.finished:
        env.run(until=env.now + HOUR_S)
        engine.advance(env.now)
    for process in processes:  # or their cycle with `env` keeps the day in memory until a full collection
        process.close()
    return engine.traffic
