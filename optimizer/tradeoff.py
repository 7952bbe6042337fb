"""The three objectives of one relocation."""

from dataclasses import dataclass

import numpy as np

from optimizer.checks import Floats, Ints, Triple
from optimizer.orders import Orders
from optimizer.pareto.graph import MAX_EDGES, Graph
from optimizer.relocation import Tables, top_gain
from optimizer.robust import protection

Nodes = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Tradeoff:
    tables: Tables
    """Its objective is f1."""
    reduction: Floats
    """[sensor, node], zero where the sensor stands now."""
    reduction_dev: Floats
    benefit: Floats
    benefit_dev: Floats
    gamma: Triple

    def costs(self, nodes: Nodes) -> tuple[float, ...]:
        """f1, −f2, −f3 and the number of moves."""
        end, layout = np.array(nodes), np.array(sorted(nodes))
        move, link = (np.arange(len(end)), end), (layout[:-1], layout[1:])
        return (
            self.tables.objective(nodes),
            protection(self.reduction_dev[move], self.gamma[1]) - self.reduction[move].sum(),
            protection(self.benefit_dev[link], self.gamma[2]) - self.benefit[link].sum(),
            int((end != self.tables.home).sum()),
        )

    def sizes(self) -> Triple:
        """The magnitude of one term of each objective."""
        gains = top_gain(self.reduction, self.reduction_dev), top_gain(self.benefit, self.benefit_dev)
        return self.tables.size / len(self.reduction), *gains

    def graph(self, order: Orders) -> Graph[Nodes] | None:
        """A vertex is a stage and the node last taken; an edge places a sensor. None if too large."""
        tables = self.tables
        sensors, count = tables.cost.shape
        if len(order.steps) * count**2 > 25 * MAX_EDGES:
            return None
        stage, sensor, after = order.steps.T
        allowed = tables.cost[sensor] < np.inf
        entered = np.zeros((order.stages, count), dtype=bool)
        entered[0, 0] = True
        np.logical_or.at(entered, after, allowed)
        possible = entered[stage, :, None] & allowed[:, None, :] & ~np.tri(count, dtype=bool)
        if np.count_nonzero(possible) > MAX_EDGES:
            return None
        step, i, j = np.nonzero(possible)
        k, source = sensor[step], stage[step] * count + i
        error = tables.error[i, j] + tables.cost[k, j] + np.where(i == 0, tables.cost[0, 0], 0)
        nominal = [error, -self.reduction[k, j], -self.benefit[i, j], j != tables.home[k]]
        deviation = [tables.error_dev[i, j], self.reduction_dev[k, j], self.benefit_dev[i, j]]

        def decode(path: Ints) -> Nodes:
            nodes = np.zeros(sensors, dtype=np.int64)
            nodes[k[path]] = j[path]
            return tuple(nodes.tolist())

        label = np.argsort(source, kind="stable")
        return Graph(
            source=source[label],
            target=(after[step] * count + j)[label],
            label=label,
            nominal=np.column_stack(nominal),
            deviation=np.column_stack(deviation).reshape(-1, 3, 1),
            gamma=self.gamma,
            terms=(sensors - 1, sensors - 2, sensors - 1),
            depth=sensors - 1,
            decode=decode,
        )
