"""How the models that need only particulars do against measured boats. Nothing is fitted to them.

There is no target: the figures are reported in docs/models.md.
"""

import tomllib

import numpy as np

from models.boat import Boat
from models.quantities import Conditions, Controls
from models.spec import BoatSpec
from models.step import power_flows
from models.units import MPS_PER_KN
from sunhelm.boat_file import load_boat, load_propeller
from sunhelm.tools.new_boat import Answers, boat_file_text


def report(title, speed_kn, measured, predicted):
    error_pct = 100 * (np.divide(predicted, measured) - 1)
    print(f"\n{title}: mean error {error_pct.mean():+.0f} %, rms {np.sqrt(np.mean(error_pct**2)):.0f} %")
    for row in zip(speed_kn, measured, predicted, error_pct, strict=True):
        print("  {:5.2f} kn  measured {:5.0f}  predicted {:5.0f}  {:+4.0f} %".format(*row))


def input_w(boat, speed_kn):
    return power_flows(boat, Conditions(), Controls(np.array(speed_kn) * MPS_PER_KN)).motor_w


def from_particulars(hull, propeller):
    parts = {"motor": {"model": "rated", "power_w": 2000}, "battery": {"capacity_wh": 4000}}
    return Boat.from_spec(BoatSpec(id="guess", hull=hull, propeller=propeller, **parts))


def main():
    # An owner's measurements, boatdesign.net thread 53817: 17 ft, about 400 kg, a 2 kW Torqeedo Cruise.
    # The waterline and the beam are our guesses, and the rest is what `sunhelm init` guesses.
    speed_kn, power_w = [3.0, 3.7, 4.3, 4.75, 5.1, 5.3, 5.65], [150, 300, 450, 600, 1000, 1500, 2250]
    answers = Answers(length_m=4.9, beam_m=1.5, weight_kg=400, motor_w=2000, battery_wh=4000, water="fresh")
    launch = Boat.from_spec(BoatSpec.model_validate(tomllib.loads(boat_file_text(answers))))
    report("17 ft launch, W", speed_kn, power_w, input_w(launch, speed_kn))

    hull = load_boat("basilisk").spec.hull
    known = hull.model_dump(
        include={"length_m", "beam_m", "waterline_beam_m", "displacement_kg", "windage_area_m2"}
    )
    slender = known | {"model": "catamaran", "hulls": 1, "draught_m": 0.2}
    trimaran = from_particulars(slender, load_propeller("schmidt-500").propeller)
    report("Basilisk as its main hull, W", hull.speed_kn, hull.power_w, input_w(trimaran, hull.speed_kn))

    spec = load_boat("hcfv").spec
    known = spec.hull.model_dump(include={"length_m", "beam_m", "waterline_beam_m", "displacement_kg"})
    method = from_particulars(known | {"model": "catamaran", "draught_m": 0.694}, spec.propeller).chain.method
    predicted_n = method.resistance_n(np.array(spec.hull.speed_kn) * MPS_PER_KN, 1.0)
    report("HCFV against its tank tests, N", spec.hull.speed_kn, spec.hull.resistance_n, predicted_n)


if __name__ == "__main__":
    main()
