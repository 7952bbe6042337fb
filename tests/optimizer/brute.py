"""Reference answers from listing every plan. Nothing here is shared with the solvers."""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np


def worst_case(deviations, gamma):
    ranked = [*sorted(deviations, reverse=True), 0.0]
    whole = int(min(gamma, len(deviations)))
    return sum(ranked[:whole]) + min(gamma - whole, 1) * ranked[whole]


def robust(nominal, deviation, indices, gamma, sign):
    if nominal is None:
        return 0.0
    deviations = [] if deviation is None else [deviation[index] for index in indices]
    return float(sum(nominal[index] for index in indices) + sign * worst_case(deviations, gamma))


def relocations(problem, reduction=None, reduction_dev=None, benefit=None, benefit_dev=None, gamma=None):
    """{nodes by sensor: (f1, f2, f3, moves)}."""
    gamma = gamma or (problem.gamma, 0, 0)
    count, home, found = len(problem.positions_m), list(problem.nodes), {}
    for inner in (permutations if problem.overtaking else combinations)(range(1, count - 1), len(home) - 2):
        nodes = (0, *inner, count - 1)
        moves = [(k, j) for k, j in enumerate(nodes) if j != home[k]]
        metres = {k: abs(problem.positions_m[j] - problem.positions_m[home[k]]) for k, j in moves}
        paid = sum(problem.move_cost[k, j] for k, j in enumerate(nodes))
        too_far = any(m > problem.max_move_m for m in metres.values())
        too_flat = any(m * problem.drive_wh_per_m > problem.spare_wh[k] for k, m in metres.items())
        if paid < math.inf and not too_far and not too_flat:
            links = list(pairwise(sorted(nodes)))
            found[nodes] = (
                robust(problem.error, problem.error_dev, links, gamma[0], +1) + paid,
                robust(reduction, reduction_dev, moves, gamma[1], -1),
                robust(benefit, benefit_dev, links, gamma[2], -1),
                len(moves),
            )
    return found


def day_plans(problem):
    """{(layouts, moves): (f1, f2, f3, moves)}."""
    periods, count = np.shape(problem.energy_stored)
    inner = range(1, count - 1)
    layouts = [(0, *some, count - 1) for n in range(problem.sensors - 1) for some in combinations(inner, n)]
    plans = [((layout,), ()) for layout in layouts]
    for t in range(1, periods):
        after = {before: list(_next_period(problem, t, before, layouts)) for before in layouts}
        plans = [((*ys, y), zs + z) for ys, zs in plans for y, z in after[ys[-1]]]
    return {plan: day_objectives(problem, *plan) for plan in plans}


def day_objectives(problem, layouts, moves):
    links = [(t, i, j) for t, layout in enumerate(layouts) for i, j in pairwise(layout)]
    return (
        robust(problem.error, problem.error_dev, links, problem.gamma[0], +1),
        robust(problem.reduction, problem.reduction_dev, moves, problem.gamma[1], -1),
        robust(problem.benefit, problem.benefit_dev, links, problem.gamma[2], -1),
        len(moves),
    )


def obeys_rules(problem, t, before, layout, moves):
    """The paper's (8)–(16) for one period, read literally, and conservation."""
    km = problem.positions_km
    leaves, arrives = [i for _, i, _ in moves], [j for _, _, j in moves]
    conserved = sorted([*layout, *leaves]) == sorted([*before, *arrives])
    return (
        all(i in before and i not in layout and j in layout for _, i, j in moves)
        and len(set(leaves)) == len(set(arrives)) == len(moves)
        and all(abs(km[i] - km[j]) <= problem.max_move_km for _, i, j in moves)
        and all(problem.energy_needed[t, i, j] <= problem.energy_stored[t, i] for _, i, j in moves)
        and (conserved or problem.published_rules)
    )


def _next_period(problem, t, before, layouts):
    for layout in layouts:
        gone = [i for i in before if i not in layout]
        for ends in product([None, *layout], repeat=len(gone)):
            moves = tuple((t, i, j) for i, j in zip(gone, ends, strict=True) if j is not None)
            if obeys_rules(problem, t, before, layout, moves):
                yield layout, moves


def epsilon_method(points, grid):
    """The payoff table, the front and its L2 compromise, from (f1, f2, f3, moves) of every plan."""
    points = sorted({tuple(round(v, 9) for v in f) for f in points}, key=lambda f: (f[0], -f[1], -f[2], f[3]))
    payoff = [points[0], max(points, key=lambda f: f[1]), max(points, key=lambda f: f[2])]
    e2, e3 = (np.linspace(min(f[k] for f in payoff), payoff[k][k], grid + 1) - 1e-8 for k in (1, 2))
    cells = {next((f for f in points if f[1] >= a and f[2] >= b), None) for a in e2 for b in e3}
    front = [f for f in points if f in cells]
    ideal = [front[0][0], payoff[1][1], payoff[2][2]]
    span = [max(abs(f[k] - ideal[k]) for f in front) or 1 for k in range(3)]
    chosen = min(front, key=lambda f: round(math.hypot(*((f[k] - ideal[k]) / span[k] for k in range(3))), 9))
    return payoff, front, chosen
