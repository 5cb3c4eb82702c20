"""Finds the best schedule: a wide pass round a first guess, then ever narrower ones round the best path."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from models.arrays import FloatArray
from models.boat import Layout
from models.units import S_PER_H
from planner.passage.problem import Problem
from planner.search.edges import edge_sources, stage_edges
from planner.search.engine_choices import engine_choices
from planner.search.labels import Path, best_path
from planner.search.lattice import node_times


class Pass(NamedTuple):
    """The shape of one pass."""

    #: Between nodes, as a share of a mean stage's duration.
    spacing: float
    #: Nodes on each side of the reference.
    reach: int
    #: How many nodes earlier or later a stage may end than the reference's pace would bring it.
    band: int
    #: Steps within a stage at which the charge is checked.
    parts: int
    #: Whether it may change when the engine runs.
    switches: bool
    #: How far to vary the charge level, or the end of a run, either way; 0 is a first look.
    level_step: float
    #: It is not repeated for a smaller share of the objective than this.
    least_gain: float = 1.5e-3


#: Finds the shape of the plan: which day's sun, which tide, when the engine runs.
SKETCH = (Pass(1 / 4, 13, 4, 2, True, 0.0),)
#: Takes a sketch to within a small fraction of a percent.
POLISH = (
    Pass(1 / 16, 12, 2, 4, True, 0.25, 5e-4),
    Pass(1 / 40, 12, 2, 8, True, 0.1, 3e-4),
    Pass(1 / 100, 12, 2, 8, False, 0.05, 3e-4),
    Pass(1 / 270, 12, 2, 8, False, 0.05),
)
#: From a path that was best for nearly the same problem.
WARM = (Pass(1 / 24, 10, 2, 4, True, 0.15), Pass(1 / 80, 8, 2, 4, False, 0.05, 4e-3))
#: With no engine a pass costs little more for being wider, so one does the work of those two.
WARM_ELECTRIC = (Pass(1 / 40, 22, 2, 4, True, 0.15),)
#: To take up a small change of the limits.
TRIM = POLISH[2:]

_EVEN_BINS = 10
_BIN_EDGES = np.array([-9.0, -3.0, -1.0, -0.01, 1.0, 3.0, 9.0])
_MOST_REPEATS = 8
_STRIDE = 3.0
_LARGE_GAIN = 0.015
_NIGHT_S = 12 * S_PER_H
_THRIFT = 0.93


@dataclass
class Budget:
    """The wall time that a search may take."""

    seconds: float | None = None
    ran_out: bool = False
    _began_s: float = field(default_factory=time.monotonic)

    def spent(self) -> bool:
        """Say whether to stop here, and remember that some search did."""
        self.ran_out |= self.seconds is not None and time.monotonic() - self._began_s > self.seconds
        return self.ran_out


def optimise(problem: Problem, guess: Path, passes: tuple[Pass, ...], budget: Budget) -> Path:
    """Improve on a path. A pass is repeated while it presses on the corridor's side, or gains much."""
    best, parts, before = replace(guess, objective=math.inf), 0, guess.objective
    for shape in passes:
        if shape.parts != parts:
            # Coarser steps miss dips in the charge, so their verdict is no yardstick for finer ones.
            best, parts = replace(best, objective=math.inf), shape.parts
        presses, strides = 0, shape.level_step > 0.0
        for _ in range(_MOST_REPEATS):
            if budget.spent():
                return best
            # A path that keeps pressing has far to go, and takes longer strides until it is there.
            striding = strides and presses >= 2
            path = _one_pass(problem, best, shape._replace(spacing=shape.spacing * _STRIDE**striding))
            gain, pressing = 0.0, False
            if path is not None and path.objective < best.objective:
                gain = abs(before - path.objective) / max(abs(path.objective), 1e-12)
                best, before = path, path.objective
                pressing = path.strayed >= shape.reach - 1 and gain > shape.least_gain
            presses += pressing
            # The end of a generator's run moves only a step in each pass, however wide the corridor.
            creeping = shape.level_step and best.schedule.engine_on.any() and gain > _LARGE_GAIN
            if striding:
                strides = pressing
            elif not pressing and not creeping:
                break
    return best


def a_night_sooner(problem: Problem, best: Path, budget: Budget) -> Path | None:
    """Return a sketch that saves the last night, if a slightly thriftier boat could: it is worth polishing.

    A sketch's coarse speeds waste a little energy, so it misses a plan that only just gets in before dark.
    """
    start_s, end_s = best.times_s[[0, -1]]
    reserve_wh, capacity_wh = problem.limits.reserve_wh, problem.boat.battery.capacity_wh
    spare_wh = best.lowest_wh.min() - reserve_wh
    if (
        problem.boat.layout is not Layout.ELECTRIC
        or end_s - start_s < _NIGHT_S
        or spare_wh > 0.01 * capacity_wh
    ):
        return None
    thrifty = replace(problem.world, drive_factor=problem.world.drive_factor * _THRIFT)
    sketch = optimise(replace(problem, world=thrifty), best, SKETCH, budget)
    return sketch if sketch.times_s[-1] - start_s < _THRIFT * (end_s - start_s) else None


def _one_pass(problem: Problem, reference: Path, shape: Pass) -> Path | None:
    boat, world = problem.boat, problem.world.by_stage
    if not shape.level_step and boat.layout is Layout.ELECTRIC:
        # With no engine, the best plan may arrive a whole night earlier or later; and labels are few.
        shape = shape._replace(reach=5 * shape.reach)
    if not problem.has_leeway:
        shape = shape._replace(reach=1, band=0)
    schedule = reference.schedule
    if (
        boat.layout is Layout.SERIES
        and np.count_nonzero(schedule.engine_on & (schedule.charge_level < 0.9)) > 1
    ):
        # A generator at part load has its idle burn paid for, so more charge is worth less than usual.
        prices = problem.prices
        problem = replace(problem, prices=replace(prices, worth_per_wh=prices.marginal_per_wh))
    spacing_s = shape.spacing * float(np.diff(reference.times_s).mean())
    nodes_s = node_times(boat, world, reference.times_s, spacing_s=spacing_s, reach=shape.reach)
    choices = engine_choices(boat.layout, reference.schedule, step=shape.level_step, switches=shape.switches)
    sources = edge_sources(nodes_s.shape[1], shape.band)
    edges = stage_edges(problem, nodes_s, sources, choices, parts=shape.parts)
    return best_path(
        problem,
        nodes_s,
        sources,
        edges,
        choices,
        _bin_edges_wh(problem, reference, shape),
        rough=not shape.level_step,
    )


def _bin_edges_wh(problem: Problem, reference: Path, shape: Pass) -> FloatArray:
    """Even bins on a first look; later, fine ones near the reference's charge and coarse ones far from it."""
    reserve_wh, capacity_wh = problem.limits.reserve_wh, problem.boat.battery.capacity_wh
    centres_wh = reference.stored_wh[1:, None]
    if problem.boat.layout is Layout.ENGINE:
        return centres_wh[:, :0]
    if not shape.level_step:
        return np.linspace(reserve_wh, capacity_wh, _EVEN_BINS + 1)[1:-1] + 0.0 * centres_wh
    # About what the charge changes by when a stage ends one node earlier.
    node_wh = 2.0 * shape.spacing * max(np.abs(np.diff(reference.stored_wh)).max(), 0.01 * capacity_wh)
    return np.asarray(centres_wh + node_wh * _BIN_EDGES)
