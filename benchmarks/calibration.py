"""How well three simulated trips predict the drive energy of a fourth, for boats 25 % off their file.

The trips have noise, outliers, wind and current, and their physics is written apart from Sunhelm's.
"""

import sys

import numpy as np

from models.boat import Boat
from telemetry.calibration.drive import calibrate_drive
from telemetry.calibration.finding import changed
from telemetry.calibration.outings import outing_of
from telemetry.calibration.stretches import Assurances
from tests import logs

BOATS, TARGET_PCT = 40, 3.0


def errors_pct(number: int) -> list[float]:
    factor, drag_m2 = (1.25, 0.75)[number % 2], (0.96, 1.5)[number // 2 % 2]
    truth = {"true_w": lambda speed_kn: factor * logs.file_w(speed_kn), "drag_m2": drag_m2}
    *three, fourth = (logs.wander(1000 + 4 * number + day, **truth) for day in range(4))
    before = logs.boat_of()
    outings = [
        outing_of(logs.series_of(logs.measured(log, 3 * number + day))) for day, log in enumerate(three)
    ]
    findings, _ = calibrate_drive(outings, before, Assurances())
    changes = {key: value for found in findings for key, value in found.changes.items()}
    after = Boat.from_spec(changed(before.spec, changes))
    return [
        100 * abs(logs.predicted_wh(boat, fourth) / logs.energy_wh(fourth) - 1) for boat in (before, after)
    ]


def main() -> int:
    before, after = np.array([errors_pct(number) for number in range(BOATS)]).T
    print(f"Mean error over {BOATS} boats: {before.mean():.1f} % before, {after.mean():.1f} % after")
    print(f"Worst: {after.max():.1f} % (target {TARGET_PCT:g}); {np.sum(after <= TARGET_PCT)} within it")
    return int(after.max() > TARGET_PCT)


if __name__ == "__main__":
    sys.exit(main())
