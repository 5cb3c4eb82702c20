"""A boat modelled from its parts must plan about as fast as one with a measured curve.

Each detailed boat is set against its own twin: the same boat with its calm-water power as a table.
"""

import sys
import time
from datetime import UTC, datetime

import numpy as np

from models.boat import Boat
from models.quantities import Conditions, Controls
from models.spec import BoatSpec
from models.step import power_flows
from models.units import MPS_PER_KN
from planner.request import Request
from planner.route.model import Route, Waypoint
from planner.voyage import plan_voyage
from sunhelm.boat_file import load_boat

MOST_RATIO = 1.5


def least_cpu_s(*jobs):
    """Interleave the jobs, so that a busy spell slows them alike."""
    times_s = []
    for job in jobs * 5:
        start_s = time.process_time()
        job()
        times_s.append(time.process_time() - start_s)
    return np.reshape(times_s, (5, -1)).min(axis=0)


def twin(boat):
    speed_mps = np.linspace(0.2, 1.0, 12) * boat.calm_top_speed_mps
    power_w = power_flows(boat, Conditions(), Controls(speed_mps)).motor_w
    hull = boat.spec.hull.model_dump(
        include={"length_m", "beam_m", "waterline_beam_m", "hulls", "windage_area_m2"}
    )
    hull |= {
        "model": "power_curve",
        "speed_kn": (speed_mps / MPS_PER_KN).tolist(),
        "power_w": power_w.tolist(),
    }
    return Boat.from_spec(
        BoatSpec(**boat.spec.model_dump(exclude={"hull", "propeller", "motor", "estimated"}), hull=hull)
    )


def main():
    route = Route("North", (Waypoint("A", 38.0, 0.5), Waypoint("B", 38.3, 0.5)))
    request = Request(depart=datetime(2027, 6, 15, 6, tzinfo=UTC))
    worst = 0.0
    for name in ("bldc-cat", "park-cat", "yacht"):
        boats = load_boat(name), twin(load_boat(name))
        load_s, *plans_s = least_cpu_s(
            lambda name=name: load_boat(name),
            *(lambda boat=boat: plan_voyage(boat, route, None, request) for boat in boats),
        )
        ratio = plans_s[0] / plans_s[1]
        worst = max(worst, ratio)
        print(
            f"{name}: loads in {1000 * load_s:.0f} ms; plans 18 NM in {plans_s[0]:.2f} s against "
            f"{plans_s[1]:.2f} s from a table, ratio {ratio:.2f} (target {MOST_RATIO})"
        )
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
