"""A simulated run of hull, propeller and motor, set beside the planner's steady model."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from inputs.errors import InputError
from models.boat import Boat
from models.dynamics.run import Routine, Sample, Simulation
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.spec.drive import BldcMotor
from models.step import power_flows
from models.units import MPS_PER_KN
from planner.plan import Record
from sunhelm.boat_file import boat_errors
from sunhelm.tools.steady import within

#: Settings by the time in seconds from which each is held.
Settings = Sequence[tuple[float, float]]
MotorModel = Literal["averaged", "switched"]

_SAMPLES = 300
_SETTLING_S = 30.0
_MOST_V = 1500.0


class Moment(Record):
    """Powers are means since the moment before; the rest is as it stands at this time."""

    time_s: float
    speed_kn: float
    speed_m_s: float
    heave_mm: float | None
    voltage_v: float
    rpm: float
    thrust_n: float
    power_w: float = Field(description="Electrical input; negative while the motor brakes.")
    shaft_w: float
    efficiency: float | None = Field(description="Thrust power over electrical input; null unless driving.")
    energy_wh: float
    distance_m: float


class SimulatedRun(Record):
    """The result of `sunhelm simulate`."""

    schema_: Literal[1] = Field(default=1, alias="schema")
    boat: str
    name: str
    motor: MotorModel
    routine: Literal["voltage", "speed"]
    duration_s: float
    energy_wh: float
    distance_m: float
    final: Moment = Field(description="With its powers averaged over the last twentieth of the run.")
    settled: bool
    steady_power_w: float = Field(description="The planner's figure for the final speed.")
    time_to_90_pct_s: float | None = Field(description="Until 90 % of the highest speed.")
    samples: tuple[Moment, ...]
    warnings: tuple[Notice, ...]


def _moment(samples: Sequence[Sample]) -> Moment:
    def mean(name: str) -> float:
        return float(sum(getattr(sample, name) for sample in samples)) / len(samples)

    last, input_w, thrust_w = samples[-1], mean("input_w"), mean("thrust_w")
    return Moment(
        time_s=round(last.time_s, 6),
        speed_kn=round(last.speed_mps / MPS_PER_KN, 5),
        speed_m_s=round(last.speed_mps, 5),
        heave_mm=None if last.heave_m is None else round(1000 * last.heave_m, 4),
        voltage_v=round(mean("voltage_v"), 3),
        rpm=round(mean("shaft_rad_per_s") * 30 / math.pi, 3),
        thrust_n=round(mean("thrust_n"), 3),
        power_w=round(input_w, 3),
        shaft_w=round(mean("shaft_w"), 3),
        # While the rotor slows, it gives back stored energy, and the ratio is no efficiency.
        efficiency=round(thrust_w / input_w, 4) if 0 <= thrust_w < input_w else None,
        energy_wh=round(last.energy_wh, 6),
        distance_m=round(last.distance_m, 3),
    )


def _routine(voltage_v: Settings, speed_kn: Settings, duration_s: float | None) -> Routine:
    if voltage_v and speed_kn:
        raise InputError("a routine sets voltage or speed", mend="Give --voltage or --speed, not both")
    flag, most = ("--speed", 80.0) if speed_kn else ("--voltage", _MOST_V)
    times_s = [within(flag, time_s, 0, 3600) for time_s, _ in speed_kn or voltage_v]
    settings = [within(flag, value, 0, most) for _, value in speed_kn or voltage_v]
    if any(after <= before for before, after in pairwise(times_s)):
        raise InputError("the times are out of order", place=flag, mend="Write them rising, like 0:24,20:48")
    duration_s = times_s[-1] + _SETTLING_S if duration_s is None else duration_s
    within("--duration-s", duration_s, 0.01, 3600 + _SETTLING_S)
    if speed_kn:
        return Routine("speed", times_s, [setting * MPS_PER_KN for setting in settings], duration_s)
    return Routine("voltage", times_s, settings, duration_s)


def simulate(
    boat: Boat,
    *,
    voltage_v: Settings = (),
    speed_kn: Settings = (),
    duration_s: float | None = None,
    motor: MotorModel = "averaged",
    supply_v: float | None = None,
) -> SimulatedRun:
    """Run a routine from rest in calm water. With none, the motor gets its full voltage."""
    rated_v = boat.spec.motor.voltage_v if isinstance(boat.spec.motor, BldcMotor) else 0.0
    supply_v = rated_v if supply_v is None else within("--supply-v", supply_v, 1, _MOST_V)
    routine = _routine(voltage_v or (() if speed_kn else [(0.0, supply_v)]), speed_kn, duration_s)
    with boat_errors(boat.spec.id):
        samples = Simulation(boat, routine, switched=motor == "switched", supply_v=supply_v).samples(_SAMPLES)

    speed_mps = np.array([sample.speed_mps for sample in samples])
    tail = samples[-max(len(samples) // 20, 1) :]
    settled = abs(tail[-1].speed_mps - tail[0].speed_mps) <= 1e-3 * tail[-1].speed_mps and len(tail) > 1
    notices = list(boat.notices(Conditions(), Controls(np.array([speed_mps.max(), speed_mps[-1]]))))
    if (highest_v := max(sample.voltage_v for sample in samples)) > 1.001 * rated_v:
        message = f"The run uses {highest_v:.0f} V, but the boat has {rated_v:g} V."
        notices.append(Notice("voltage_above_supply", message))
    if settled and routine.quantity == "speed" and speed_mps[-1] < 0.98 * routine.settings[-1]:
        message = (
            f"The drive holds only {speed_mps[-1] / MPS_PER_KN:.1f} kn of the {speed_kn[-1][1]:g} kn asked."
        )
        notices.append(Notice("speed_not_reached", message))
    rising = speed_mps[: speed_mps.argmax() + 1]
    rise_s = np.interp(
        0.9 * rising[-1], np.maximum.accumulate(rising), [s.time_s for s in samples[: len(rising)]]
    )
    return SimulatedRun(
        boat=boat.spec.id,
        name=boat.spec.name,
        motor=motor,
        routine=routine.quantity,
        duration_s=routine.duration_s,
        energy_wh=samples[-1].energy_wh,
        distance_m=samples[-1].distance_m,
        final=_moment(tail),
        settled=settled,
        steady_power_w=float(power_flows(boat, Conditions(), Controls(samples[-1].speed_mps)).motor_w),
        time_to_90_pct_s=round(float(rise_s), 3) if rising[-1] > 0 else None,
        samples=tuple(_moment([sample]) for sample in samples),
        warnings=tuple(notices),
    )
