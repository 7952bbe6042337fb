"""The rows that a replication adds to the result tables. docs/results.md describes each column."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.fleet.deployment import Deployment, Log
from sim.scoring.judge import Errors, Judge
from sim.units import MINUTE_S
from sim.world.days import Day, World
from sim.world.sunlight import STEP_S

Columns = dict[str, Any]
"""Some rows of a table. Each column is an array or list, or one value for all of them."""


class Records:
    """Collects rows day by day. With `detail`, it also keeps what the pictures of a day need."""

    def __init__(self, world: World, detail: bool) -> None:
        self.corridor, self.detail = world.corridor, detail
        self.posts = world.posts
        self.tables: dict[str, list[Columns]] = defaultdict(list)
        self._totals: dict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._spent_s: dict[tuple[str, int], defaultdict[str, float]] = defaultdict(
            lambda: defaultdict(float)
        )
        self._moves: Counter[tuple[str, int]] = Counter()
        self._travel_time_s = 0.0
        self._dates: list[str] = []

    def add_day(self, number: int, day: Day, judge: Judge) -> None:
        self._dates.append(day.date.isoformat())
        self._travel_time_s += day.traffic.travel_time_s.sum()
        if self.detail:
            self._add("field", day=number, **self._by_slot(judge.speed_kmh))
            time_s = np.arange(len(day.ghi_w_m2)) * STEP_S
            self._add("sunlight", day=number, time_s=time_s, ghi_w_m2=day.ghi_w_m2)

    def add_fleet_day(
        self, policy: str, day: int, log: Log, errors: Errors, judge: Judge, inside: Sequence[bool]
    ) -> None:
        corridor, key = self.corridor, {"policy": policy, "day": day}
        delays_s = judge.detection_delays_s(log.seen.speed_kmh)
        noticed_s = [delay_s for delay_s in delays_s if delay_s is not None]
        counts = {
            "benefit": judge.benefit(log.seen.speed_kmh),
            "events": len(delays_s),
            "detected": len(noticed_s),
            "delay_s": sum(noticed_s),
            "skipped": sum(order.skipped for order in log.orders),
            "forecasts": len(inside),
            "inside": sum(inside),
        }
        for name, amount in (counts | {name: sums.sum() for name, sums in errors._asdict().items()}).items():
            self._totals[policy][name] += amount

        vehicles = np.maximum(errors.vehicles, 1)
        self._add(
            "periods",
            **key,
            period=np.arange(corridor.periods),
            start_s=corridor.boundaries_s[:-1],
            vehicles=errors.vehicles,
            speed_mae_kmh=errors.speed_kmh / vehicles,
            local_mae_kmh=errors.local_kmh / vehicles,
            mean_charge_wh=log.charge_wh.mean(axis=1),
            nodes=np.sort(log.layouts, axis=1).tolist(),
        )
        self._add_moves(policy, day, log)
        for sensor, spells in enumerate(log.spells):
            for spell in spells:
                start_s, end_s = max(spell.start_s, corridor.start_s), min(spell.end_s, corridor.end_s)
                self._spent_s[policy, sensor][spell.state] += end_s - start_s
                if self.detail:
                    self._add(
                        "spells", **key, sensor=sensor, **vars(spell) | {"start_s": start_s, "end_s": end_s}
                    )
        if self.detail:
            self._add("readings", **key, **self._by_slot(log.seen.speed_kmh))
            period, sensor_of = np.indices(log.charge_wh.shape).reshape(2, -1)
            time_s = corridor.boundaries_s[period + 1]
            self._add("charge", **key, sensor=sensor_of, time_s=time_s, charge_wh=log.charge_wh.ravel())

    def add_fleet(self, fleet: Deployment) -> None:
        """Close the run for one policy."""
        policy, rows = fleet.policy.name, []
        for number, sensor in enumerate(fleet.sensors):
            battery, spent_s = sensor.battery, self._spent_s[policy, number]
            rows.append(
                {
                    "policy": policy,
                    "sensor": number,
                    "start_node": sensor.spells[0].node,
                    "end_node": sensor.node,
                    "moves": self._moves[policy, number],
                    "distance_km": spent_s["moving"] * fleet.fleet.speed_m_s / 1000,
                    **{f"{state}_min": spent_s[state] / MINUTE_S for state in ("moving", "flat", "failed")},
                    **{
                        f"{use}_wh": getattr(battery, f"{use}_wh")
                        for use in ("solar", "spilled", "standby", "drive")
                    },
                    "lowest_charge_wh": battery.lowest_wh,
                    "final_charge_wh": battery.charge_wh,
                }
            )
        sensors = {column: np.array([row[column] for row in rows]) for column in rows[0]}
        self._add("sensors", **sensors)
        total = self._totals[policy]
        vehicles = max(total["vehicles"], 1)
        self._add(
            "replications",
            policy=policy,
            date=self._dates[0],
            vehicles=total["vehicles"],
            mean_travel_time_s=self._travel_time_s / vehicles,
            congested_pct=100 * total["congested"] / vehicles,
            speed_mae_kmh=total["speed_kmh"] / vehicles,
            local_mae_kmh=total["local_kmh"] / vehicles,
            congested_mae_kmh=total["congested_kmh"] / (total["congested"] or 1),
            travel_time_mae_s=total["travel_time_s"] / vehicles,
            bottleneck_benefit=total["benefit"],
            events=total["events"],
            events_detected=total["detected"],
            detection_delay_s=total["delay_s"] / max(total["detected"], 1),
            moves=sensors["moves"].sum(),
            skipped_moves=total["skipped"],
            distance_km=sensors["distance_km"].sum(),
            drive_wh=sensors["drive_wh"].sum(),
            blind_min=(sensors["moving_min"] + sensors["flat_min"] + sensors["failed_min"]).sum(),
            lowest_charge_wh=sensors["lowest_charge_wh"].min(),
            final_charge_wh=sensors["final_charge_wh"].mean(),
            solver_timeouts=fleet.policy.timeouts,
            forecasts=total["forecasts"],
            forecasts_inside=total["inside"],
        )

    def _add_moves(self, policy: str, day: int, log: Log) -> None:
        self._moves.update((policy, order.sensor) for order in log.orders if not order.skipped)
        period, sensor, origin, to, skipped = (
            np.array([list(vars(o).values()) for o in log.orders], int).reshape(-1, 5).T
        )
        at_m = self.corridor.positions_m
        self._add(
            "moves",
            policy=policy,
            day=day,
            period=period,
            time_s=self.corridor.boundaries_s[period],
            sensor=sensor,
            from_node=origin,
            to_node=to,
            from_post=self.posts[origin],
            to_post=self.posts[to],
            distance_km=np.abs(at_m[to] - at_m[origin]) / 1000,
            skipped=skipped.astype(bool),
        )

    def _by_slot(self, speed_kmh: np.ndarray) -> Columns:
        slot, node = np.nonzero(np.isfinite(speed_kmh))
        time_s = self.corridor.start_s + slot * self.corridor.slot_s
        return {"time_s": time_s, "node": node, "speed_kmh": speed_kmh[slot, node]}

    def _add(self, table: str, **columns: Any) -> None:
        self.tables[table].append(columns)
