"""What the instruments teach under way: a steady reading of the charge, and how far off the models are."""

import math

from models.units import S_PER_H, S_PER_MIN

#: A charge this far from its recent trend is news, not noise.
CHARGE_JUMP_SOC = 0.035
_CHARGE_MEMORY_S = 3 * S_PER_MIN
#: After a longer silence, a different charge is only what time does.
_LONGEST_JUMP_S = 5 * S_PER_MIN


class SteadyCharge:
    """Smooths noise out of the state of charge, and follows a real jump at once.

    One smoothing lags, and so shows a falling battery fuller than it is. A second measures that lag.
    """

    def __init__(self) -> None:
        self.soc: float | None = None
        self.heard_s = -math.inf
        self._once_soc = self._twice_soc = 0.0

    def take(self, time_s: float, soc: float) -> bool:
        """Take a reading, and say whether it is a jump."""
        elapsed_s, self.heard_s = abs(time_s - self.heard_s), time_s
        jumped = self.soc is None or abs(soc - self.soc) > CHARGE_JUMP_SOC
        kept = 0.0 if jumped else math.exp(-elapsed_s / _CHARGE_MEMORY_S)
        self._once_soc = soc + kept * (self._once_soc - soc)
        self._twice_soc = self._once_soc + kept * (self._twice_soc - self._once_soc)
        self.soc = min(max(2.0 * self._once_soc - self._twice_soc, 0.0), 1.0)
        return jumped and elapsed_s < _LONGEST_JUMP_S


class Ratio:
    """Measured over expected energy in the recent past, held towards 1 until there is enough of it."""

    def __init__(self, *, memory_s: float, prior_wh: float, low: float, high: float) -> None:
        self._memory_s, self._prior_wh, self._low, self._high = memory_s, max(prior_wh, 1e-6), low, high
        self._measured_wh = self._expected_wh = 0.0

    def take(self, duration_s: float, measured_w: float = 0.0, expected_w: float = 0.0) -> None:
        """Let time pass, with what was seen in it; with nothing seen, the ratio fades back to 1."""
        kept = math.exp(-duration_s / self._memory_s)
        hours = (1.0 - kept) * self._memory_s / S_PER_H
        self._measured_wh = self._measured_wh * kept + measured_w * hours
        self._expected_wh = self._expected_wh * kept + expected_w * hours

    @property
    def value(self) -> float:
        """The ratio to plan with."""
        ratio = (self._measured_wh + self._prior_wh) / (self._expected_wh + self._prior_wh)
        return min(max(ratio, self._low), self._high)
