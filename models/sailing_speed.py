"""The speed under sail alone, as a table: a plan asks for it in every step of every scenario.

It is the speed at which the forces of `models.forces` balance, by the true wind's angle and speed and by
the drag that waves, cargo or a tow add. The table is within about 1 % of that balance at working speeds.
"""

from typing import TYPE_CHECKING

import numpy as np

from models.arrays import BoolArray, FloatArray, Floats, IntArray
from models.forces import balance, beat_of
from models.motion import move
from models.quantities import Conditions, Controls, Rig
from models.tables import Grid, is_nothing, last_true
from models.units import MPS_PER_KN

if TYPE_CHECKING:
    from models.boat import Boat

# Cells of about 4°, 0.8 kn of wind, and a drag that grows by squares.
_ANGLE_CELLS, _WIND_CELLS, _DRAG_CELLS = 34, 44, 6
_HALVINGS = 12
#: The drag axis ends at this many times the hull's own resistance at its top speed.
_MOST_DRAG = 1.5
#: The wind's angle depends a little on the boat's speed. A first guess is this share of the top.
_GUESSED_SHARE = 0.7
#: A set across the course under this turns the heading by too little to look the speed up again.
_SLIGHT_SET_MPS = 0.3
#: A beating boat sails at the no-go angle itself, to within rounding.
_ROUNDING_DEG = 1e-3


class SailingSpeeds:
    """One boat's table. Closer to the wind than its no-go angle, a boat does not sail alone."""

    def __init__(self, boat: "Boat") -> None:
        assert boat.sails is not None
        self._boat, self._no_go_deg = boat, boat.sails.no_go_deg
        most_wind_mps = boat.sails.spec.max_wind_kn * MPS_PER_KN
        self._grid = Grid(180.0 - self._no_go_deg, _ANGLE_CELLS, most_wind_mps, _WIND_CELLS)
        self._most_drag_n = _MOST_DRAG * float(boat.chain.resistance_n(boat.top_speed_mps))
        layers = [self._solved_mps(regenerates=False)]
        layers += [self._solved_mps(regenerates=True)] if boat.turbine else []
        # By regeneration, drag, angle and wind; kept as the four terms of each cell's bilinear patch.
        speed_mps = np.stack(layers)
        by_angle = np.diff(speed_mps, axis=2)
        terms = (
            speed_mps[..., :-1, :-1],
            by_angle[..., :-1],
            np.diff(speed_mps[..., :-1, :], axis=3),
            np.diff(by_angle, axis=3),
        )
        self._terms = [term.ravel() for term in terms]

    def _solved_mps(self, *, regenerates: bool) -> FloatArray:
        boat = self._boat
        off_deg, wind_mps = self._grid.points()
        angle_rad = np.radians(self._no_go_deg + _ROUNDING_DEG + off_deg)
        drag_n = self._most_drag_n * np.linspace(0.0, 1.0, _DRAG_CELLS + 1)[:, None, None] ** 2

        def sails_suffice(speed_mps: FloatArray) -> BoolArray:
            turbine_n = boat.turbine.extra_drag_n(speed_mps) if regenerates and boat.turbine else 0.0
            conditions = Conditions(
                -wind_mps * np.cos(angle_rad), wind_mps * np.sin(angle_rad), tow_force_n=drag_n + turbine_n
            )
            return ~np.asarray(balance(boat, conditions, Controls(speed_mps, rig=Rig.SET)).driven)

        top_mps = np.full((_DRAG_CELLS + 1, _ANGLE_CELLS + 1, _WIND_CELLS + 1), boat.top_speed_mps)
        return np.where(sails_suffice(top_mps), top_mps, last_true(sails_suffice, 0.0, top_mps, _HALVINGS))

    def __call__(
        self, conditions: Conditions, rig: int | IntArray, regenerate: bool | BoolArray
    ) -> FloatArray:
        """Return the speed through the water; with `regenerate`, while the turbine takes all that it can."""
        boat, beat = self._boat, beat_of(self._boat, rig)
        drag_n = conditions.tow_force_n
        if boat.feels_waves and not is_nothing(conditions.wave_height_m):
            drag_n = drag_n + boat.exposure.waves_n(conditions.wave_height_m, conditions.wave_ahead)
        is_laden = not is_nothing(conditions.cargo_kg)
        is_set = np.abs(conditions.current_across_mps).max() > _SLIGHT_SET_MPS
        speed_mps: Floats = _GUESSED_SHARE * boat.top_speed_mps
        for _ in range(2 if is_laden or is_set else 1):
            speed_mps = np.maximum(speed_mps, boat.min_speed_mps)
            cargo_n: Floats = 0.0
            if is_laden:
                cargo_n = boat.chain.resistance_n(speed_mps, conditions.cargo_kg) - boat.chain.resistance_n(
                    speed_mps
                )
            felt = move(conditions, speed_mps, beat, with_wind=True)
            speed_mps = self._looked_up(
                felt.wind_ahead_mps, felt.wind_abeam_mps, drag_n + cargo_n, regenerate
            )
        return np.asarray(speed_mps * np.not_equal(rig, int(Rig.FURLED)))

    def _looked_up(
        self, ahead_mps: Floats, abeam_mps: Floats, drag_n: Floats, regenerate: bool | BoolArray
    ) -> FloatArray:
        off_deg = np.degrees(np.arctan2(np.abs(abeam_mps), ahead_mps)) - self._no_go_deg
        wind_mps = np.minimum(np.sqrt(ahead_mps * ahead_mps + abeam_mps * abeam_mps), self._grid.y_end)
        cell = self._grid.locate(np.maximum(off_deg, 0.0), wind_mps)
        place = np.sqrt(np.maximum(drag_n, 0.0) * (_DRAG_CELLS**2 / self._most_drag_n))
        layer = np.minimum(place, _DRAG_CELLS - 1).astype(np.intp)
        # Speed falls about in proportion to the drag, not to its root.
        share = (place * place - layer * layer) / (2 * layer + 1)
        if self._boat.turbine:
            layer = layer + np.multiply(regenerate, _DRAG_CELLS + 1)

        def in_layer(index: IntArray) -> FloatArray:
            corner, by_angle, by_wind, twist = (term.take(index) for term in self._terms)
            return np.asarray(
                corner + (by_angle + twist * cell.y_share) * cell.x_share + by_wind * cell.y_share
            )

        index = cell.index + layer * (_ANGLE_CELLS * _WIND_CELLS)
        lighter_mps, heavier_mps = in_layer(index), in_layer(index + _ANGLE_CELLS * _WIND_CELLS)
        speed_mps = np.maximum(lighter_mps + share * (heavier_mps - lighter_mps), 0.0)
        return np.asarray(speed_mps * (off_deg > -_ROUNDING_DEG))
