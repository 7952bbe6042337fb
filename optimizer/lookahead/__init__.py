"""Plan each sensor's track over several periods, with blind time and batteries counted."""

from optimizer.lookahead.horizon import Batteries, Horizon
from optimizer.lookahead.search import plan_ahead

__all__ = ["Batteries", "Horizon", "plan_ahead"]
