"""Learning a road from the patchy readings of a few moving sensors. docs/survey.md describes the model."""

from sim.estimation.patchy.learner import Learner

__all__ = ["Learner"]
