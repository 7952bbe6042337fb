"""The base of every table in a scenario file."""

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """Frozen, closed to unknown keys, and free of NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
