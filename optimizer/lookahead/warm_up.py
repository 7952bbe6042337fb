"""Have the search compiled before it is needed."""

import numpy as np

from optimizer.lookahead.horizon import Batteries, Horizon
from optimizer.lookahead.search import plan_ahead


def warm_up() -> None:
    """Solve a tiny problem whose arrays have the types of a real one's."""
    periods, nodes, home = 2, 6, np.array([1, 2, 4])
    error = np.ones((periods, nodes, nodes), np.float32)
    horizon = Horizon(
        positions_m=np.arange(nodes, dtype=float),
        home=home,
        ready=np.zeros_like(home),
        error=error,
        error_dev=error,
        gamma=0,
        toll=np.ones(periods),
        miss=np.zeros((periods, nodes)),
        max_move_m=1,
        period_m=1,
        batteries=Batteries(np.ones(len(home)), np.zeros(periods), np.zeros(periods), 1, 0),
    )
    plan_ahead(horizon)
