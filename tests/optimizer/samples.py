"""Seeded problems. The small ones use round numbers, so that ties and exact limits are common."""

from dataclasses import replace

import numpy as np

from optimizer import DayProblem, Driving, Relocation


def _table(rng, shape, high, low=0):
    return rng.integers(low, high, shape) / 2 if rng.random() < 0.7 else rng.uniform(low, high, shape)


def _gamma(rng):
    return float(rng.choice([0, 0.4, 1, 1.5, 2, 2.7, 50]))


def random_relocation(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 10))
    sensors = int(rng.integers(min(3, count), min(count, 6) + 1)) if seed % 10 else 2
    move_cost = _table(rng, (sensors, count), 4, -2) * rng.integers(2)
    move_cost[rng.random(move_cost.shape) < rng.choice([0, 0.2])] = np.inf
    return Relocation(
        positions_m=np.cumsum(rng.integers(0, 4, count)) * 100.0,
        nodes=[0, *sorted(rng.choice(range(1, count - 1), sensors - 2, replace=False).tolist()), count - 1],
        error=_table(rng, (count, count), rng.choice([1, 3, 20])),
        error_dev=_table(rng, (count, count), 10) if seed % 7 else None,
        gamma=_gamma(rng),
        max_move_m=rng.choice([200, 500, np.inf]),
        spare_wh=rng.integers(-1, 8, sensors) * 25.0,
        drive_wh_per_m=0.25,
        move_cost=move_cost,
        overtaking=bool(seed % 2),
    )


def random_extras(problem, seed):
    """The arguments of `relocate_pareto` from `reduction` to `gamma`."""
    rng = np.random.default_rng([seed, 1])
    moves, links = (len(problem.nodes), len(problem.error)), problem.error.shape
    tables = _table(rng, moves, 12, -2), _table(rng, moves, 5), _table(rng, links, 12), _table(rng, links, 5)
    return *tables, (_gamma(rng), _gamma(rng), _gamma(rng))


def corridor(count, sensors):
    """A road of 400 m between nodes, on which longer links err more."""
    rng = np.random.default_rng(count)
    nodes = np.arange(count)
    error = np.abs(nodes - nodes[:, None]) ** 1.5 * rng.uniform(0.5, 1.5, (count, count))
    return Relocation(
        positions_m=nodes * 400.0,
        nodes=np.linspace(0, count - 1, sensors).round().astype(int),
        error=error,
        error_dev=error * rng.uniform(0, 0.6, error.shape),
        gamma=2.5,
        max_move_m=1500,
        spare_wh=rng.uniform(10, 80, sensors),
        drive_wh_per_m=0.02,
        move_cost=rng.uniform(0, 0.2, (sensors, count)),
    )


def random_day(seed, published_rules=False):
    rng = np.random.default_rng(seed)
    periods, count, sensors = [(3, 5, 4), (2, 6, 4), (3, 6, 3), (2, 6, 9), (4, 4, 3), (1, 5, 4), (2, 2, 2)][
        seed % 7
    ]
    shape, km = (periods, count, count), np.cumsum(rng.integers(1, 4, count)) / 4
    span = np.abs(np.arange(count) - np.arange(count)[:, None])
    return DayProblem(
        positions_km=km,
        sensors=sensors,
        max_move_km=rng.choice([0.75, 1.5, 9]),
        error=_table(rng, shape, rng.choice([2, 12])) * span,
        reduction=_table(rng, shape, 12, -2),
        benefit=_table(rng, shape, 10),
        energy_needed=np.broadcast_to(np.abs(km - km[:, None]) * 20, shape),
        energy_stored=rng.integers(0, 8, shape[:2]) * 5,
        error_dev=_table(rng, shape, 8),
        reduction_dev=_table(rng, shape, 5),
        benefit_dev=_table(rng, shape, 5) if seed % 5 else None,
        gamma=(_gamma(rng), _gamma(rng), _gamma(rng)),
        published_rules=published_rules,
    )


def driven_day(seed):
    """A small day whose fleet has each limit of `Driving` by chance."""
    rng = np.random.default_rng([seed, 2])
    periods, count, sensors = [(4, 5, 3), (3, 6, 4), (4, 5, 4)][seed % 3]
    shape, km = (periods, count, count), np.arange(count) / 2
    return replace(
        long_day(count, sensors, periods),
        error=_table(rng, shape, 12) * np.abs(km - km[:, None]),
        reduction=_table(rng, shape, 12, -2),
        energy_stored=rng.integers(1, 5, shape[:2]) * 8.0,
        driving=Driving(
            move_error=_table(rng, shape, 3),
            energy_regained=rng.integers(0, 3, periods) * 4.0,
            allowed=rng.random(shape) < 0.9,
            barred=[2] * (rng.random() < 0.3),
            overtaking=rng.random() < 0.4,
            most_at_once=rng.choice([None, None, 1]),
            most_moves=rng.choice([None, None, 2]),
            returns=rng.random() < 0.4,
        ),
    )


def long_day(count, sensors, periods):
    """A road of 400 m between nodes, along which a jam wanders through the day."""
    rng, nodes = np.random.default_rng(count), np.arange(count)
    centre = count * (0.5 + 0.3 * np.sin(np.linspace(0, 6, periods)))
    jam = np.exp(-(((nodes - centre[:, None]) / (count / 12)) ** 2))
    span, rise = np.abs(nodes - nodes[:, None]), jam[:, None, :] - jam[:, :, None]
    crossed = np.abs(jam.cumsum(axis=1)[:, None, :] - jam.cumsum(axis=1)[:, :, None])
    tables = {
        "error": span * (0.2 * np.sqrt(span) + crossed) * rng.uniform(0.7, 1.3, rise.shape),
        "reduction": 10 * np.maximum(rise, 0),
        "benefit": 20 * np.maximum(-rise, 0) / np.maximum(span, 1),
    }
    return DayProblem(
        positions_km=nodes * 0.4,
        sensors=sensors,
        max_move_km=1.5,
        energy_needed=np.broadcast_to(span * 8.0, rise.shape),
        energy_stored=rng.uniform(5, 60, jam.shape),
        gamma=(3, 1, 3),
        **tables,
        **{f"{name}_dev": table * rng.uniform(0, 0.5, table.shape) for name, table in tables.items()},
    )
