"""A battery bank as a store of energy, with losses, rate limits and a charge taper.

Peukert's law (1897) makes a fast discharge cost more than it delivers; here it is written in power,
which is exact at constant voltage, and never grants more than the rated capacity. Near full, the
charger holds its voltage and the accepted power falls in proportion to the room that is left.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray, Floats
from models.units import S_PER_H


@dataclass(frozen=True, slots=True)
class Battery:
    """The defaults are an ideal battery. Power is at the terminals, positive when charging."""

    capacity_wh: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    max_charge_w: float = math.inf
    max_discharge_w: float = math.inf
    peukert_exponent: float = 1.0
    #: The discharge time at which the capacity is rated.
    rated_h: float = 20.0
    #: Time constant with which the last of the charge goes in; 0 for none.
    taper_s: float = 0.0

    def storing_w(self, battery_w: Floats) -> FloatArray:
        """Return the rate at which stored energy changes, away from full."""
        drawn_w = np.maximum(np.negative(battery_w), 0.0)
        if self.peukert_exponent != 1.0:
            rate = np.maximum(drawn_w * (self.rated_h / self.capacity_wh), 1.0)
            drawn_w = drawn_w * rate ** (self.peukert_exponent - 1.0)
        taken_w = np.minimum(np.maximum(battery_w, 0.0), self.max_charge_w)
        return np.asarray(taken_w * self.charge_efficiency - drawn_w / self.discharge_efficiency)

    def room_kept(self, duration_s: Floats) -> FloatArray:
        """Return the share of the empty room that the taper leaves unfilled, however hard one charges."""
        if self.taper_s == 0.0:
            return np.zeros(np.shape(duration_s))
        return np.asarray(np.exp(np.divide(duration_s, -self.taper_s)))

    def advance(self, stored_wh: Floats, battery_w: Floats, duration_s: Floats) -> FloatArray:
        """Return the stored energy after a time at constant power.

        The result goes below zero where the demand cannot be met, so that callers see the shortfall.
        """
        gain_wh = self.storing_w(battery_w) * duration_s / S_PER_H
        most_wh = (self.capacity_wh - stored_wh) * (1.0 - self.room_kept(duration_s))
        return np.asarray(stored_wh + np.minimum(gain_wh, most_wh))

    def history(self, stored_wh: Floats, battery_w: FloatArray, duration_s: FloatArray) -> FloatArray:
        """Return the stored energy after each of a run of steps, which lie along the first axis."""
        gain_wh = self.storing_w(battery_w) * duration_s / S_PER_H
        kept = self.room_kept(duration_s)
        if gain_wh.size == len(gain_wh):
            return self._one_history(float(np.ravel(stored_wh)[0]), gain_wh, kept)
        # `advance`, written for the empty room: this loop is the innermost of every scenario.
        room_wh, rooms_wh = self.capacity_wh - stored_wh, np.empty_like(gain_wh)
        for step_wh, step_kept, after_wh in zip(gain_wh, kept, rooms_wh, strict=True):
            room_wh = np.maximum(room_wh - step_wh, room_wh * step_kept, out=after_wh)
        return np.asarray(self.capacity_wh - rooms_wh)

    def _one_history(self, stored_wh: float, gain_wh: FloatArray, kept: FloatArray) -> FloatArray:
        """The same for a single run, where plain numbers are ten times quicker than arrays."""
        room_wh, rooms_wh = self.capacity_wh - stored_wh, []
        for step_wh, step_kept in zip(gain_wh.ravel().tolist(), kept.ravel().tolist(), strict=True):
            room_wh = max(room_wh - step_wh, room_wh * step_kept)
            rooms_wh.append(room_wh)
        return self.capacity_wh - np.reshape(rooms_wh, gain_wh.shape)

    def spilled_w(self, battery_w: Floats, change_wh: Floats, duration_s: Floats) -> FloatArray:
        """Return the offered power that the battery did not take, given how its store changed."""
        taken_w = np.multiply(change_wh, S_PER_H / self.charge_efficiency) / np.maximum(duration_s, 1e-9)
        return np.asarray(np.maximum(battery_w - np.maximum(taken_w, 0.0), 0.0))


#: For a boat whose file has none. It takes nothing in and loses nothing, so the charge stays as it began.
NO_BATTERY = Battery(capacity_wh=1000.0, max_charge_w=0.0, discharge_efficiency=math.inf)
