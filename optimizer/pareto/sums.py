"""Plans along the front of a graph that is too large to walk: the shortest paths of weighted sums."""

import numpy as np

from optimizer.checks import Floats, Ints
from optimizer.deadline import Deadline
from optimizer.pareto.graph import Graph
from optimizer.pareto.pool import UNCAPPED, Bound, Pool
from optimizer.pareto.walk import look_ahead
from optimizer.pareto.weights import SHARES, weights_for
from optimizer.robust import threshold


def add_weighted_sums(graph: Graph, pool: Pool, deadline: Deadline) -> None:
    """For each sum, add a bound and two plans.

    Γ spread evenly over the terms adds no more than the protection does, which gives the bound and the first
    plan. The second counts only what exceeds that plan's Γth deviation, as in Bertsimas and Sim's dual.
    """
    gamma = np.minimum(graph.gamma, graph.terms)
    spread = graph.nominal[:, :3] + gamma / np.maximum(graph.terms, 1) * graph.deviation.sum(axis=2)
    for turn in range(len(SHARES)):
        if deadline.passed:
            return
        weights = weights_for(pool, turn)
        path, length = _shortest(graph, spread @ weights)
        pool.bounds.append(Bound(np.append(weights, 0), UNCAPPED, length))
        pool.add(graph.decode(path))
        thresholds = [threshold(graph.deviation[path, k].ravel(), gamma[k]) for k in range(3)]
        excess = np.maximum(graph.deviation - np.array(thresholds)[:, None], 0).sum(axis=2)
        pool.add(graph.decode(_shortest(graph, (graph.nominal[:, :3] + excess) @ weights)[0]))


def _shortest(graph: Graph, cost: Floats) -> tuple[Ints, float]:
    """The labels of the cheapest path, and its cost."""
    ahead = np.full((int(graph.target.max()) + 1, 1), np.inf)
    ahead[-1] = 0
    look_ahead(graph.source, graph.target, graph.label, cost.reshape(-1, 1), ahead)
    vertex, path = 0, []
    for _ in range(graph.depth):
        first, last = np.searchsorted(graph.source, [vertex, vertex + 1])
        edge = first + (cost[graph.label[first:last]] + ahead[graph.target[first:last], 0]).argmin()
        path.append(graph.label[edge])
        vertex = graph.target[edge]
    return np.array(path), ahead[0, 0].item()
