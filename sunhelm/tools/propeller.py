"""One propeller in open water: an operating point, or a sweep."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from inputs.errors import InputError
from models.fluids import WATERS, WaterKind
from models.notice import Notice
from models.propeller.open_water import OpenWater, ideal_power_w, open_water, turns_for_thrust
from models.spec.propeller import PropellerFile
from models.tables import last_true
from planner.plan import Record
from sunhelm.boat_file import boat_errors
from sunhelm.tools.steady import within

_MOST_RPM = 30_000.0
_MOST_POINTS = 2000


class OperatingPoint(Record):
    """A propeller at one inflow and shaft speed. Efficiencies are null where it gives no thrust."""

    inflow_m_s: float
    rpm: float
    thrust_n: float
    torque_nm: float
    power_w: float = Field(description="At the shaft.")
    efficiency: float | None
    ideal_efficiency: float | None = Field(description="Of a loss-free disc at this thrust, after Froude.")
    advance_ratio: float | None


class PropellerRun(Record):
    """The result of `sunhelm propeller`."""

    propeller: str
    model: str
    water: WaterKind
    points: tuple[OperatingPoint, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        """Return plain JSON data. The figures of a single point also stand at the top level."""
        single = self.points[0].to_json() if len(self.points) == 1 else {}
        return {"schema": 1, **single, **super().to_json()}


def _rpm_for(model: OpenWater, inflow_mps: float, thrust_n: float) -> float:
    near = float(turns_for_thrust(model, np.array([inflow_mps]), np.array([thrust_n]))[0][0, 0])
    turns = last_true(
        lambda trial: model.forces(inflow_mps, trial)[0] <= thrust_n, 0.95 * near, 1.05 * near, 24
    )
    if 60 * turns > _MOST_RPM:
        raise InputError("this propeller cannot give that thrust", place="--thrust-n", mend="Ask for less")
    return 60 * float(turns)


def run_propeller(
    propeller: PropellerFile,
    inflows_m_s: Sequence[float],
    rpms: Sequence[float] = (),
    *,
    thrust_n: float | None = None,
    water: WaterKind = "fresh",
) -> PropellerRun:
    """Work out each inflow at each shaft speed: those given, that which gives a thrust, or a useful sweep."""
    if rpms and thrust_n is not None:
        raise InputError(
            "shaft speed and thrust decide each other", mend="Give --rpm or --thrust-n, not both"
        )
    if len(inflows_m_s) * max(len(rpms), 12) > _MOST_POINTS:
        raise InputError("the sweep has too many points", mend=f"Keep to {_MOST_POINTS}, with a larger step")
    with boat_errors():
        model = open_water(propeller.propeller, WATERS[water])
    pairs = []
    for inflow_mps in inflows_m_s:
        within("--inflow-m-s", inflow_mps, 0, 50)
        speeds = [within("--rpm", rpm, 0, _MOST_RPM) for rpm in rpms]
        if thrust_n is not None:
            speeds = [_rpm_for(model, inflow_mps, within("--thrust-n", thrust_n, 0.01, 1e6))]
        elif not speeds:
            idle_rpm = _rpm_for(model, max(inflow_mps, 0.5), 0.01)
            speeds = [float(f"{idle_rpm * share:.3g}") for share in np.linspace(1.05, 2.15, 12)]
        pairs += [(inflow_mps, rpm) for rpm in speeds]

    inflow, shaft_rpm = np.array(pairs, dtype=float).T
    thrust, torque = model.forces(inflow, shaft_rpm / 60)
    least = ideal_power_w(thrust, inflow, model.diameter_m, WATERS[water].density_kg_m3)
    points = []
    for (inflow_mps, rpm), force_n, torque_nm, least_w in zip(pairs, thrust, torque, least, strict=True):
        power_w = torque_nm * rpm * math.pi / 30
        pushing = force_n > 0 and power_w > 0
        points.append(
            OperatingPoint(
                inflow_m_s=inflow_mps,
                rpm=rpm,
                thrust_n=force_n,
                torque_nm=torque_nm,
                power_w=power_w,
                efficiency=force_n * inflow_mps / power_w if pushing else None,
                ideal_efficiency=force_n * inflow_mps / least_w if pushing else None,
                advance_ratio=60 * inflow_mps / (rpm * model.diameter_m) if rpm > 1e-6 else None,
            )
        )
    phrases = model.breaches(inflow, shaft_rpm / 60)
    notice = Notice(
        "propeller_out_of_range", f"{model.name} is used outside its range: {'; '.join(phrases)}."
    )
    return PropellerRun(
        propeller=propeller.name,
        model=propeller.propeller.model,
        water=water,
        points=tuple(points),
        warnings=(notice,) if phrases else (),
    )
