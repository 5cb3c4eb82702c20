"""Finds the best plan's shape: a wide pass round a first guess, then narrower ones round the best path."""

import math
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray
from models.boat import Layout
from models.units import S_PER_H
from planner.passage.problem import Problem
from planner.search.budget import Budget
from planner.search.edges import edge_sources, stage_edges
from planner.search.engine_choices import engine_choices
from planner.search.labels import Path, best_path
from planner.search.lattice import node_times
from planner.search.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Pass:
    """The shape of one pass."""

    #: Between nodes, as a share of a mean stage's duration.
    spacing: float
    #: Nodes on each side of the reference.
    reach: int
    #: How many nodes earlier or later a stage may end than the reference's pace would bring it.
    band: int
    #: Steps within a stage at which the charge is checked.
    parts: int
    #: How far to vary the charge level, or the end of a run, either way. None is a first look, which
    #: tries the usual uses of the engine everywhere.
    level_step: float | None
    #: It is not repeated for a smaller share of the objective than this.
    least_gain: float

    @property
    def is_first_look(self) -> bool:
        """Whether it takes nothing but times from the path before it."""
        return self.level_step is None


# These sizes trade `benchmarks.optimality` and `.consistency` against `.planning_speed`.
#: Finds which day's sun and which tide to use, and when the engine runs.
_SKETCH = Pass(spacing=1 / 4, reach=13, band=4, parts=2, level_step=None, least_gain=1.5e-3)
#: Takes the sketch's speeds to within a few per cent, from where `refine` goes on.
_POLISH = Pass(spacing=1 / 16, reach=12, band=2, parts=3, level_step=0.25, least_gain=1.5e-3)
#: With no engine, the best plan may arrive a whole night earlier or later; and its labels are few.
_ELECTRIC_REACH = 5

#: A first look tells charges apart by this many even bins; later passes, by these multiples of a node's.
_EVEN_BINS = 10
_BIN_EDGES = np.array([-9.0, -3.0, -1.0, -0.01, 1.0, 3.0, 9.0])
#: A stage is taken to move at least this share of the battery, so that the bins never close up.
_LEAST_STAGE_SOC = 0.01
_MOST_REPEATS = 8
#: A path that has pressed on the corridor's side this often has far to go, and takes steps this much longer.
_PRESSES_TO_STRIDE, _STRIDE = 2, 3.0
#: The end of a generator's run moves only a step in each pass, so a pass that gains this much is repeated.
_LARGE_GAIN = 0.015
#: A generator under this load is at part load.
_PART_LOAD = 0.9
# A voyage this long, which comes this near the reserve, may save a night if the drive takes this share.
_NIGHT_S, _NEAR_RESERVE_SOC, _THRIFT = 12 * S_PER_H, 0.01, 0.93


def best_paths(problem: Problem, times_s: FloatArray, budget: Budget) -> list[Path]:
    """Return the best path near some times at which to end each stage; and perhaps one that saves a night.

    The list is empty if no path crosses every stage. A path may break a limit: see `Path.breached`.
    """
    nothing, stages = np.zeros(len(times_s) - 1), len(times_s) - 1
    schedule = Schedule(nothing, nothing > 0.0, nothing, np.zeros(stages, np.intp), nothing, nothing + 1.0)
    guess = Path(schedule, times_s, np.zeros(stages + 1), nothing, math.inf)
    sketch = _improved(problem, guess, _SKETCH, budget)
    if sketch is guess:
        return []
    best = _improved(problem, sketch, _POLISH, budget)
    sooner = _a_night_sooner(problem, best, budget)
    return [best] if sooner is None else [best, _improved(problem, sooner, _POLISH, budget)]


def _improved(problem: Problem, start: Path, shape: Pass, budget: Budget) -> Path:
    """Make a pass, and repeat it while it presses on the corridor's side or gains much."""
    # Coarser steps miss dips in the charge, so their verdict is no yardstick for these.
    best, best_objective, before = start, math.inf, start.objective
    presses, may_stride = 0, not shape.is_first_look
    for _ in range(_MOST_REPEATS):
        if budget.spent():
            break
        striding = may_stride and presses >= _PRESSES_TO_STRIDE
        path = _one_pass(
            problem, best, replace(shape, spacing=shape.spacing * (_STRIDE if striding else 1.0))
        )
        gain, pressing = 0.0, False
        if path is not None and path.objective < best_objective:
            gain = abs(before - path.objective) / max(abs(path.objective), np.finfo(float).tiny ** 0.5)
            best, best_objective, before = path, path.objective, path.objective
            pressing = path.strayed >= shape.reach - 1 and gain > shape.least_gain
        presses += pressing
        creeping = not shape.is_first_look and best.schedule.engine_on.any() and gain > _LARGE_GAIN
        if striding:
            may_stride = pressing
        elif not pressing and not creeping:
            break
    return best


def _a_night_sooner(problem: Problem, best: Path, budget: Budget) -> Path | None:
    """Return a sketch that saves the last night, if a slightly thriftier boat could: it is worth polishing.

    A sketch's coarse speeds waste a little energy, so it misses a plan that only just gets in before dark.
    """
    limits, duration_s = problem.limits, best.times_s[-1] - best.times_s[0]
    spare_wh = (best.lowest_wh - limits.in_hand_wh).min() - limits.reserve_wh
    is_near_reserve = spare_wh < _NEAR_RESERVE_SOC * problem.boat.battery.capacity_wh
    if not (problem.lives_by_the_sun and is_near_reserve and duration_s > _NIGHT_S) or problem.can_sail:
        return None
    thrifty = replace(problem.world, drive_factor=problem.world.drive_factor * _THRIFT)
    sketch = _improved(replace(problem, world=thrifty), best, _SKETCH, budget)
    return sketch if sketch.times_s[-1] - sketch.times_s[0] < _THRIFT * duration_s else None


def _one_pass(problem: Problem, reference: Path, shape: Pass) -> Path | None:
    boat, world = problem.boat, problem.world.by_stage
    if shape.is_first_look and boat.layout is Layout.ELECTRIC and not problem.can_sail:
        shape = replace(shape, reach=_ELECTRIC_REACH * shape.reach)
    if not problem.has_leeway:
        shape = replace(shape, reach=1, band=0)
    schedule = reference.schedule
    if (
        boat.layout is Layout.SERIES
        and np.count_nonzero(schedule.engine_on & (schedule.charge_level < _PART_LOAD)) > 1
    ):
        # A generator at part load has its idle burn paid for, so more charge is worth less than usual.
        prices = problem.prices
        problem = replace(problem, prices=replace(prices, worth_per_wh=prices.marginal_per_wh))
    spacing_s = shape.spacing * float(np.diff(reference.times_s).mean())
    nodes_s = node_times(boat, world, reference.times_s, spacing_s=spacing_s, reach=shape.reach)
    choices = engine_choices(boat.layout, reference.schedule, step=shape.level_step)
    sources = edge_sources(nodes_s.shape[1], shape.band)
    edges = stage_edges(problem, nodes_s, sources, choices, parts=shape.parts)
    return best_path(
        problem,
        nodes_s,
        sources,
        edges,
        choices,
        _bin_edges_wh(problem, reference, shape),
        rough=shape.is_first_look,
    )


def _bin_edges_wh(problem: Problem, reference: Path, shape: Pass) -> FloatArray:
    """Even bins on a first look; later, fine ones near the reference's charge and coarse ones far from it."""
    reserve_wh, capacity_wh = problem.limits.reserve_wh, problem.boat.battery.capacity_wh
    centres_wh = reference.stored_wh[1:, None]
    if problem.boat.layout is Layout.ENGINE:
        return centres_wh[:, :0]
    if shape.is_first_look:
        return np.linspace(reserve_wh, capacity_wh, _EVEN_BINS + 1)[1:-1] + 0.0 * centres_wh
    # About what the charge changes by when a stage ends one node earlier.
    node_wh = (
        2.0 * shape.spacing * max(np.abs(np.diff(reference.stored_wh)).max(), _LEAST_STAGE_SOC * capacity_wh)
    )
    return np.asarray(centres_wh + node_wh * _BIN_EDGES)
