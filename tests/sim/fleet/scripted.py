"""A fleet on a small road, moved by a script."""

import datetime as dt

import numpy as np

from scenarios import load
from sim.fleet.deployment import Deployment
from sim.fleet.policy import Briefing, Policy
from sim.policies.standing import best_fixed
from sim.world.corridor import Corridor
from sim.world.readings import Means
from sim.world.seeds import Seeds

CORRIDOR = Corridor(np.arange(10) * 450.0, 0.0, 86_400.0, 1800.0)
READINGS = Means(np.arange(288.0)[:, None] + np.zeros(10), np.ones((288, 10)))
WEDNESDAY = dt.date(2025, 1, 1)
DARK = np.zeros(288)
SUNNY = np.maximum(-900 * np.cos(np.linspace(0, 2 * np.pi, 288)), 0)


class Scripted(Policy):
    name = "scripted"

    def __init__(self, script=None, first=(0, 3, 6, 9)):
        self.script, self.first, self.seen = script or {}, first, []

    def start(self, briefing):
        return self.first

    def decide(self, situation):
        self.seen.append(situation)
        return self.script.get(situation.period, situation.nodes)


class Erratic(Scripted):
    def __init__(self, seed):
        super().__init__(first=(0, 2, 4, 6, 9))
        self.chance = np.random.default_rng(seed)

    def decide(self, situation):
        self.seen.append(situation)
        return np.clip(np.array(situation.nodes) + self.chance.integers(-4, 5, 5), 0, 9)


def deploy(policy, suns=(DARK,), seed=0, corridor=CORRIDOR, **fleet):
    scenario = load("paper", {f"fleet.{key}": value for key, value in fleet.items()})
    deployment = Deployment(
        policy,
        Briefing(scenario, corridor, None, DARK, "auto", best_fixed),
        scenario.fleet,
        corridor,
        Seeds(seed),
    )
    logs = [
        deployment.run_day(day, WEDNESDAY + dt.timedelta(day), sun, READINGS) for day, sun in enumerate(suns)
    ]
    return deployment, logs
