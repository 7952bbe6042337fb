"""Compare travel times and queue growth with UXsim's on `lane-drop`.

    python benchmarks/agreement.py [--scales 1 0.93 0.8]

The queue is the vehicles that would have passed the lane drop at free speed, and have not. Its growth is the
fitted slope over each run of hours in which demand exceeds the drop's capacity.
"""

from itertools import groupby

import numpy as np
from measuring import header, parser, row
from peers import UXsim, hourly_demand, links

from scenarios import load
from sim.units import HOUR_S, KMH
from sim.world.seeds import Seeds
from sim.world.traffic.cells import cut
from sim.world.traffic.simulate import simulate


def compare(scale: float) -> None:
    def line(figure: str, ours: float, theirs: float) -> None:
        row(figure, scale, f"{ours:.1f}", f"{theirs:.1f}", f"{100 * (ours / theirs - 1):+.2f}%")

    scenario = load("lane-drop", {"demand.scale": scale, "road.nodes": 17})  # a node at every km
    drop_m = links(scenario)[0][1]
    traffic, peer = simulate(scenario, scenario.start_date, [], Seeds(0)), UXsim(scenario)
    peer.run()

    trips = (traffic.time_s[:, 0], traffic.travel_time_s), peer.trips()
    line("Mean travel time, s", *(travel_s.mean() for _, travel_s in trips))
    line("Longest travel time, s", *(travel_s.max() for _, travel_s in trips))
    hourly = np.array([[took[start // HOUR_S == hour].mean() for hour in range(24)] for start, took in trips])
    hour = np.abs(hourly[0] / hourly[1] - 1).argmax()
    line(f"Travel time in the hour that differs most ({hour}:00), s", *hourly[:, hour])

    free_s = drop_m / (scenario.road.speed_limit_kmh * KMH)
    entered_s, passed_s = (
        traffic.time_s[:, 0],
        traffic.time_s[:, np.searchsorted(traffic.positions_m, drop_m)],
    )
    capacity_veh_s = cut(scenario.road).capacity_veh_s.min()
    for overloaded, group in groupby(hourly_demand(scenario), lambda hour: hour[2] > capacity_veh_s):
        if overloaded:
            hours = list(group)
            time_s = np.arange(hours[0][0], hours[-1][1], 10)
            queues = (
                np.searchsorted(entered_s, time_s) - np.searchsorted(passed_s, time_s + free_s),
                peer.passed_first_link(time_s)[0] - peer.passed_first_link(time_s + free_s)[1],
            )
            span = f"{hours[0][0] / HOUR_S:g}:00–{hours[-1][1] / HOUR_S:g}:00"
            line(f"Queue growth {span}, veh/h", *(np.polyfit(time_s / HOUR_S, q, 1)[0] for q in queues))
            line(f"Longest queue {span}, vehicles", *(queue.max() for queue in queues))


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--scales", type=float, nargs="+", default=[1, 0.93, 0.8])
    scales = flags.parse_args().scales
    header("Figure", "Demand scale", "Ours", "UXsim", "Difference")
    for scale in scales:
        compare(scale)


if __name__ == "__main__":
    main()
