"""What happened when orders were followed, and how the charge and the tank fared."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Layout
from models.units import S_PER_H
from planner.passage.problem import Problem
from planner.passage.standing import Charging, Standing, StandingWatch

#: Under this share of the speed that it needs, the boat has stalled.
STALLED_SHARE = 0.99


@dataclass(frozen=True)
class Runs:
    """Arrays are by step and run, or have one column for all runs. Levels are at a step's end."""

    piece: IntArray
    order: IntArray
    bounds_s: FloatArray
    stored_wh: FloatArray
    #: Burnt since the start. The last includes what remains of a minimum run, which is finished at the berth.
    fuel_l: FloatArray
    distance_m: FloatArray
    #: Steps in which the boat could not keep steerage way, a fixed speed, or any progress.
    stalled: BoolArray
    #: Steps in which the orders run the engine; the standing order may run it in others.
    ordered_on: BoolArray
    #: By run: what the orders burn without the standing order, and how often the engine starts.
    ordered_fuel_l: FloatArray
    starts: FloatArray

    @property
    def duration_s(self) -> FloatArray:
        """The length of each step."""
        return np.diff(self.bounds_s, axis=0)


class WhileCharging(Protocol):
    """Gives, by step and run, the battery's power, the burn, and whether the standing order may act."""

    def __call__(self) -> tuple[FloatArray, FloatArray, BoolArray]: ...


@dataclass(frozen=True)
class Stores:
    """The battery and the tank through the steps of some runs."""

    watch: StandingWatch
    fuel_l: FloatArray
    ordered_fuel_l: FloatArray
    starts: FloatArray
    #: By run: whether the standing order had the engine running at the very start.
    began_running: BoolArray


def follow_stores(
    problem: Problem,
    standing: Standing,
    duration_s: FloatArray,
    *,
    battery_w: FloatArray,
    fuel_l_per_h: FloatArray,
    ordered_on: BoolArray,
    while_charging: WhileCharging,
) -> Stores:
    """Return the charge and the fuel, given by step and run what the orders alone do to them.

    `while_charging` is asked only if the standing order comes into play.
    """
    boat, start = problem.boat, problem.start
    watch = StandingWatch(
        boat.battery, standing, battery_w, duration_s, stored_wh=start.stored_wh, min_run_s=boat.min_run_s
    )
    if boat.layout is Layout.ELECTRIC:
        none = np.zeros(duration_s.shape[1])
        return Stores(watch, np.broadcast_to(none, duration_s.shape), none, none, watch.running)

    # A boat with nothing but an engine stops and starts it as the propeller needs.
    keeps_min_run = boat.layout is not Layout.ENGINE
    was_on = np.full(duration_s.shape[1], start.engine_running_s is not None)
    if start.engine_running_s is not None and keeps_min_run:
        watch.take_over(~ordered_on[0], start.engine_running_s)
    began_running = watch.running
    fuel_l = np.cumsum(fuel_l_per_h * duration_s, axis=0) / S_PER_H
    if keeps_min_run and ordered_on[-1].any():
        last_run = np.logical_and.accumulate(ordered_on[::-1], axis=0)
        run_s = (duration_s[::-1] * last_run).sum(axis=0) + last_run[-1] * (start.engine_running_s or 0.0)
        fuel_l[-1] += np.maximum(boat.min_run_s - run_s, 0.0) * ordered_on[-1] * fuel_l_per_h[-1] / S_PER_H
    ordered_fuel_l = fuel_l[-1].copy()
    starts = (ordered_on & ~np.vstack([was_on, ordered_on[:-1]])).sum(axis=0)
    if watch.is_needed:
        charging_w, charging_l_per_h, allowed = while_charging()
        extra_l_per_h = charging_l_per_h - fuel_l_per_h
        watch.keep(Charging(charging_w, extra_l_per_h, allowed, start.fuel_l - fuel_l))
        fuel_l = fuel_l + np.cumsum(extra_l_per_h * watch.running_s, axis=0) / S_PER_H
        if keeps_min_run:
            unfinished_l = np.maximum(watch.least_s, 0.0) * watch.running * extra_l_per_h[-1] / S_PER_H
            fuel_l[-1] += np.clip(unfinished_l, 0.0, np.maximum(start.fuel_l - fuel_l[-1], 0.0))
    return Stores(watch, fuel_l, ordered_fuel_l, starts + watch.starts, began_running)
