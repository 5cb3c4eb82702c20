"""The currents in a brushless motor, one time step at a time. Plain floats: these are the inner loop."""

import math
from typing import Protocol

from models.spec.drive import BldcMotor

_SIXTH = math.pi / 3


class Windings(Protocol):
    """A motor's electrical state."""

    def longest_step_s(self, most_v: float) -> float:
        """Return a time step that resolves the currents."""

    def apparent_ohm(self, omega: float) -> float:
        """Return the volts lost for each amp of mean current, from which a controller sets its limits."""

    def advance(self, voltage_v: float, omega: float, step_s: float) -> tuple[float, float, float]:
        """Move on; return the torque, how it falls with a rise in speed during the step, and the power."""


class Averaged:
    """Two phases conduct at all times: 2 L di/dt = U - 2 R i - k ω, solved implicitly."""

    def __init__(self, motor: BldcMotor) -> None:
        self._constant = motor.back_emf_v_s_per_rad
        self._resistance_ohm = 2 * motor.phase_resistance_ohm
        self._inductance_h = 2 * motor.phase_inductance_h
        self._current_a = 0.0
        self._omega = 0.0
        self._a_per_omega = 0.0

    def longest_step_s(self, most_v: float) -> float:
        return 0.005

    def apparent_ohm(self, omega: float) -> float:
        return self._resistance_ohm

    def advance(self, voltage_v: float, omega: float, step_s: float) -> tuple[float, float, float]:
        # The last step's current was found before the shaft's new speed was: finish it first.
        current_a = self._current_a - self._a_per_omega * (omega - self._omega)
        reactance = self._inductance_h / step_s
        impedance = reactance + self._resistance_ohm
        self._current_a = (reactance * current_a + voltage_v - self._constant * omega) / impedance
        self._omega, self._a_per_omega = omega, self._constant / impedance
        return self._constant * self._current_a, self._constant * self._a_per_omega, voltage_v * current_a


def back_emf_shape(sixths: float) -> float:
    """Return the trapezoid F at an electrical angle of 0 to 6 sixths of a turn."""
    if sixths < 2:
        return 1.0
    if sixths < 3:
        return 5 - 2 * sixths
    return -1.0 if sixths < 5 else 2 * sixths - 11


class Switched:
    """Three phases in star with six-step commutation. An open phase empties through a diode."""

    def __init__(self, motor: BldcMotor) -> None:
        self._motor = motor
        self._half_constant = motor.back_emf_v_s_per_rad / 2
        self._sixths_per_rad = motor.poles / 2 / _SIXTH
        self._sixths = 0.0
        self.currents_a = [0.0, 0.0, 0.0]

    def longest_step_s(self, most_v: float) -> float:
        motor = self._motor
        sixth_s = motor.back_emf_v_s_per_rad / (max(most_v, 1.0) * self._sixths_per_rad)
        swing_s = math.sqrt(2 * motor.phase_inductance_h * motor.inertia_kg_m2) / motor.back_emf_v_s_per_rad
        return min(sixth_s / 50, swing_s / 10, motor.phase_inductance_h / motor.phase_resistance_ohm / 10)

    def apparent_ohm(self, omega: float) -> float:
        # Each commutation builds up one phase's current afresh.
        commutating_ohm = self._motor.phase_inductance_h * omega * self._sixths_per_rad
        return 2 * self._motor.phase_resistance_ohm + commutating_ohm

    def advance(self, voltage_v: float, omega: float, step_s: float) -> tuple[float, float, float]:
        self._sixths = (self._sixths + omega * step_s * self._sixths_per_rad) % 6
        currents, rail_v, emf_v = self.currents_a, voltage_v / 2, self._half_constant * omega
        conducting, star_v = [], 0.0
        for phase in range(3):
            sixths = (self._sixths - 2 * phase) % 6
            driven = sixths % 3 < 2
            if driven or currents[phase]:
                shape = back_emf_shape(sixths)
                terminal_v = rail_v * (shape if driven else -math.copysign(1.0, currents[phase]))
                conducting.append((phase, driven, shape, terminal_v))
                star_v += terminal_v - emf_v * shape
        star_v /= len(conducting)

        torque = power_w = blocked_a = 0.0
        resistance_ohm, a_per_v = self._motor.phase_resistance_ohm, step_s / self._motor.phase_inductance_h
        for phase, driven, shape, terminal_v in conducting:
            before = currents[phase]
            after = before + a_per_v * (terminal_v - star_v - resistance_ohm * before - emf_v * shape)
            if not driven and before * after < 0:
                blocked_a, after = after, 0.0
            currents[phase] = after
            torque += shape * after
            power_w += terminal_v * (before + after) / 2
        if blocked_a:  # The currents must still add up to zero.
            for phase, driven, _, _ in conducting:
                currents[phase] += driven * blocked_a / 2
        return self._half_constant * torque, 0.0, power_w
