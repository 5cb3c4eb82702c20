"""What an electric motor, with its gear and controller, draws to turn a propeller at a steady speed.

A brushless motor is its averaged circuit: two phases conduct at a time, so U = 2 R i + k ω and T = k i.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import FloatArray
from models.hull.method import outside
from models.spec.drive import BldcMotor, MapMotor, MotorBase, RatedMotor
from models.tables import Grid, Surface

Motor = RatedMotor | BldcMotor | MapMotor

#: Estimates. A motor known only by its efficiency still has losses that do not fall with its load.
_USUAL_IDLE_SHARE = 0.01
_USUAL_GEAR_EFFICIENCY_PCT = 97.0


@dataclass(frozen=True, slots=True)
class Draw:
    """The input of all motors together, and their demand over the tightest of their limits."""

    input_w: FloatArray
    load: FloatArray


def gear_efficiency(motor: MotorBase) -> float:
    """Return the gear's efficiency: as given, or usual for one stage, or 1 for a direct drive."""
    usual_pct = 100.0 if motor.gear_ratio == 1 else _USUAL_GEAR_EFFICIENCY_PCT
    return (motor.gear_efficiency_pct or usual_pct) / 100


def idle_w(motor: Motor) -> float:
    """Return what the drive draws whenever it turns, whatever its load."""
    if motor.idle_w is not None:
        return motor.idle_w
    return _USUAL_IDLE_SHARE * motor.power_w if isinstance(motor, RatedMotor) else 0.0


def _at_motor(motor: Motor, turns_per_s: FloatArray, torque_nm: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the motor's own rpm and torque."""
    return 60 * motor.gear_ratio * turns_per_s, torque_nm / (motor.gear_ratio * gear_efficiency(motor))


def _map_efficiency(motor: MapMotor, rpm: FloatArray, torque_nm: FloatArray) -> FloatArray:
    """Interpolate the map, holding its edge values beyond it."""
    rows, columns = len(motor.rpm) - 1, len(motor.torque_nm) - 1
    row = np.interp(rpm, motor.rpm, np.arange(rows + 1))
    column = np.interp(torque_nm, motor.torque_nm, np.arange(columns + 1))
    return Surface(np.array(motor.efficiency_pct) / 100)(
        Grid(rows, rows, columns, columns).locate(row, column)
    )


def draw(motor: Motor, count: int, turns_per_s: FloatArray, shaft_torque_nm: FloatArray) -> Draw:
    """Return the draw of `count` motors, each giving this speed and torque to its propeller."""
    rpm, torque_nm = _at_motor(motor, turns_per_s, shaft_torque_nm)
    omega = rpm * (math.pi / 30)
    max_rpm, max_torque_nm = motor.max_rpm or math.inf, motor.max_torque_nm or math.inf
    loads: list[FloatArray] = []
    if isinstance(motor, BldcMotor):
        current_a = (torque_nm + motor.friction_nm_s_per_rad * omega) / motor.back_emf_v_s_per_rad
        voltage_v = 2 * motor.phase_resistance_ohm * current_a + motor.back_emf_v_s_per_rad * omega
        each_w = voltage_v * current_a
        loads += [voltage_v / motor.voltage_v, current_a / (motor.max_current_a or math.inf)]
    elif isinstance(motor, MapMotor):
        each_w = torque_nm * omega / _map_efficiency(motor, rpm, torque_nm)
        max_rpm, max_torque_nm = motor.max_rpm or motor.rpm[-1], motor.max_torque_nm or motor.torque_nm[-1]
    else:
        each_w = torque_nm * omega / (motor.efficiency_pct / 100)
    input_w = count * each_w / (motor.controller_efficiency_pct / 100) + idle_w(motor)
    loads += [input_w / motor.power_w, rpm / max_rpm, torque_nm / max_torque_nm]
    return Draw(input_w, np.maximum.reduce(loads))


def breaches(motor: Motor, turns_per_s: FloatArray, shaft_torque_nm: FloatArray) -> list[str]:
    """Return a phrase for each edge of an efficiency map that is passed."""
    if not isinstance(motor, MapMotor):
        return []
    rpm, torque_nm = _at_motor(motor, turns_per_s, shaft_torque_nm)
    found = outside("the speed in rpm", rpm, motor.rpm[0], motor.rpm[-1])
    return found + outside("the torque in N m", torque_nm, motor.torque_nm[0], motor.torque_nm[-1])
