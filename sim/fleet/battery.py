"""One sensor's battery."""

from dataclasses import dataclass, field

from sim.units import HOUR_S

_RESTART_SHARE = 0.02
"""A flat sensor stays off until its battery is this full, so that it does not flicker at dawn."""


@dataclass
class Battery:
    """At all times: charge = starting charge + solar − spilled − standby − driving."""

    capacity_wh: float
    charge_wh: float
    solar_wh: float = 0.0
    spilled_wh: float = 0.0
    """Sunlight that came when the battery was full."""
    standby_wh: float = 0.0
    drive_wh: float = 0.0
    lowest_wh: float = field(init=False)
    flat: bool = False

    def __post_init__(self) -> None:
        self.lowest_wh = self.charge_wh

    def run(self, duration_s: float, solar_w: float, standby_w: float, drive_w: float) -> float:
        """Run at constant power until the time is up or `flat` changes, and return the time taken."""
        hours = duration_s / HOUR_S
        if self.flat:
            standby_w = drive_w = 0.0
        net_w = solar_w - standby_w - drive_w
        charge_wh = self.charge_wh + net_w * hours
        restart_wh = _RESTART_SHARE * self.capacity_wh
        if charge_wh > restart_wh if self.flat else charge_wh < -1e-9:
            charge_wh = restart_wh if self.flat else 0.0
            hours, self.flat = (charge_wh - self.charge_wh) / net_w, not self.flat
            duration_s = hours * HOUR_S
        self.solar_wh += solar_w * hours
        self.standby_wh += standby_w * hours
        self.drive_wh += drive_w * hours
        if charge_wh > self.capacity_wh:
            self.spilled_wh += charge_wh - self.capacity_wh
            charge_wh = self.capacity_wh
        self.charge_wh = charge_wh if charge_wh > 0 else 0.0
        if self.charge_wh < self.lowest_wh:
            self.lowest_wh = self.charge_wh
        return duration_s
