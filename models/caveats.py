"""What a skipper should know about the boat's figures before trusting a result made from them."""

from typing import TYPE_CHECKING

import numpy as np

from models.forces import balance
from models.notice import Notice
from models.quantities import Conditions, Controls
from models.spec import BoatSpec
from models.units import MPS_PER_KN

if TYPE_CHECKING:
    from models.boat import Boat

_NOTICEABLE_WIND_MPS = 5 * MPS_PER_KN
_NOTICEABLE_WAVE_M = 0.2


def caveats(boat: "Boat", conditions: Conditions, controls: Controls) -> tuple[Notice, ...]:
    """Return each notice once, for any number of points."""
    forces = balance(boat, conditions, controls)
    net_n = boat.chain.resistance_n(controls.speed_mps) if forces.net_n is None else forces.net_n
    columns = np.broadcast_arrays(
        controls.speed_mps,
        np.maximum(net_n, 0.0) * forces.driven,
        conditions.cargo_kg,
        np.hypot(conditions.wind_along_mps, conditions.wind_across_mps),
        conditions.wave_height_m,
    )
    speed_mps, force_n, cargo_kg, wind_mps, wave_m = (column[columns[0] > 0] for column in columns)
    found = _estimates(boat.spec) + boat.chain.notices(speed_mps, force_n, cargo_kg)
    if cargo_kg.any() and boat.spec.hull.displacement_kg is None:
        message = "Cargo is not counted: give displacement_kg under [hull] in the boat file."
        found.append(Notice("cargo_ignored", message))

    ignored = []
    if boat.exposure.still_air_n_per_mps2 == 0 and np.any(wind_mps > _NOTICEABLE_WIND_MPS):
        ignored.append("wind")
    if np.any(wave_m > _NOTICEABLE_WAVE_M) and not boat.feels_waves:
        ignored.append("waves")
    if ignored and boat.exposure.felt_wave_m == 0:  # With dimensions, no drag is the file's own choice.
        message = (
            f"The drag of {' and '.join(ignored)} is not counted: "
            "give length_m and beam_m under [hull] in the boat file."
        )
        found.append(Notice("wind_ignored" if "wind" in ignored else "waves_ignored", message))
    length_m = boat.spec.hull.length_m
    if boat.feels_waves and length_m and np.any(wave_m > 0.2 * length_m):
        message = (
            f"Waves of {wave_m.max():.1f} m are over a fifth of the boat's length: "
            "their drag is a rough guess, and they may be dangerous."
        )
        found.append(Notice("waves_out_of_range", message))
    return tuple(found)


def _estimates(spec: BoatSpec) -> list[Notice]:
    found = []
    keys = list(spec.estimated)
    for name, burner in (("engine", spec.engine), ("generator", spec.generator)):
        if burner and not burner.load_pct and name not in keys:
            keys += [
                f"{name}.{key}" for key in ("idle_l_per_h", "full_l_per_h") if getattr(burner, key) is None
            ]
    if keys:
        message = f"Estimated, not measured, in the boat file: {', '.join(dict.fromkeys(keys))}."
        found.append(Notice("estimated_parameters", message))
    if spec.hull.model in ("displacement", "catamaran", "savitsky", "cahi") and spec.hull.power_factor == 1:
        message = (
            "Power is estimated from the hull's dimensions, and real boats have needed twice such an "
            "estimate. Measure it on a sea trial."
        )
        found.append(Notice("power_from_particulars", message))
    if spec.sail and (table := spec.sail.table):
        columns = zip(table.wind_kn, zip(*table.speed_kn, strict=True), strict=True)
        sailing_kn = [wind_kn for wind_kn, speeds in columns if any(speeds)]
        holes_kn = [
            kn for kn in table.wind_kn if 0 < kn < max(sailing_kn, default=0) and kn not in sailing_kn
        ]
        if empty := [f"{wind_kn:g}" for wind_kn in holes_kn]:
            message = f"The polar has only zeros for {', '.join(empty)} kn of wind, which are left out."
            found.append(Notice("polar_gap", message))
    if spec.battery is None:
        message = "The boat file has no [battery], so the house bank is not checked."
        found.append(Notice("nominal_battery", message))
    return found
