"""Finds the best schedule: a wide pass round a first guess, then ever narrower ones round the best path."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from models.arrays import FloatArray
from models.boat import Layout
from planner.audit import objective
from planner.problem import Problem
from planner.schedule import Schedule, side_by_side
from planner.search.edges import EngineSetting, edge_sources, stage_edges
from planner.search.labels import Path, best_path
from planner.search.lattice import node_times
from planner.search.sweep import ENGINE_LEVELS, constant_schedules, speed_range_mps
from planner.simulator import sail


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
    #: How far to vary the charge level either way; 0 is a first look, at the layout's usual levels.
    level_step: float


#: Finds the shape of the plan: which day's sun, which tide, when the engine runs.
SKETCH = (Pass(1 / 4, 22, 4, 2, True, 0.0), Pass(1 / 16, 12, 2, 4, True, 0.25))
#: Takes a sketch to within a small fraction of a percent.
POLISH = (
    Pass(1 / 40, 12, 2, 8, True, 0.1),
    Pass(1 / 100, 12, 2, 8, False, 0.05),
    Pass(1 / 270, 12, 2, 8, False, 0.05),
)
#: From a path that was best for nearly the same problem.
WARM = (Pass(1 / 24, 10, 2, 4, True, 0.15), Pass(1 / 80, 12, 2, 4, False, 0.05))
#: To take up a small change of the limits.
TRIM = POLISH[1:]

_EVEN_BINS = 10
_BIN_EDGES = np.array([-9.0, -3.0, -1.0, -0.01, 1.0, 3.0, 9.0])
_MOST_REPEATS = 8
_WORTHWHILE_GAIN = 1e-3
_SWEPT_SPEEDS = 24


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


def first_guess(problem: Problem, earlier: Schedule | None = None, *, sweep: bool = True) -> Path:
    """Return the best of an earlier schedule by stage and, with `sweep`, of all the constant ones."""
    track = problem.track.by_stage
    problem = replace(problem, track=track)
    runs = [] if earlier is None else [earlier[:, None]]
    if sweep:
        runs.append(constant_schedules(problem.boat, track, speed_range_mps(track, _SWEPT_SPEEDS), waits=5))
    schedules = side_by_side(runs)
    parts = 2
    passage = sail(problem.boat, track, schedules, problem.start, parts=parts)
    run = int(np.argmin(objective(problem, passage)))
    stored_wh = np.maximum(passage.stored_wh[parts - 1 :: parts, run], problem.limits.reserve_wh)
    return Path(
        schedule=replace(schedules[:, run], engine_on=passage.engine_on[::parts, run]),
        times_s=passage.bounds_s[::parts, run],
        stored_wh=np.append(problem.start.stored_wh, stored_wh),
        lowest_wh=stored_wh,
        objective=math.inf,
    )


def optimise(problem: Problem, guess: Path, passes: tuple[Pass, ...], budget: Budget) -> Path:
    """Improve on a path. A pass is repeated while its best path presses on the corridor's side."""
    best, parts = guess, 0
    for shape in passes:
        if shape.parts != parts:
            # Coarser steps miss dips in the charge, so their verdict is no yardstick for finer ones.
            best, parts = replace(best, objective=math.inf), shape.parts
        for _ in range(_MOST_REPEATS):
            if budget.spent():
                return best
            path = _one_pass(problem, best, shape)
            if path is None or path.objective >= best.objective:
                break
            gain, best = best.objective - path.objective, path
            if path.strayed < shape.reach - 1 or gain < _WORTHWHILE_GAIN * abs(path.objective):
                break
    return best


def _one_pass(problem: Problem, reference: Path, shape: Pass) -> Path | None:
    boat, track = problem.boat, problem.track.by_stage
    if not shape.level_step and boat.layout is Layout.ELECTRIC:
        # With no engine, the best plan may arrive a whole night earlier or later; and labels are few.
        shape = shape._replace(reach=3 * shape.reach)
    spacing_s = shape.spacing * float(np.diff(reference.times_s).mean())
    nodes_s = node_times(boat, track, reference.times_s, spacing_s=spacing_s, reach=shape.reach)
    settings = _engine_settings(boat.layout, reference.schedule, shape)
    sources = edge_sources(nodes_s.shape[1], shape.band)
    edges = stage_edges(problem, nodes_s, sources, settings, parts=shape.parts)
    return best_path(
        problem,
        nodes_s,
        sources,
        edges,
        settings,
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


def _engine_settings(layout: Layout, reference: Schedule, shape: Pass) -> list[EngineSetting]:
    step = shape.level_step
    stages = len(reference.engine_on)
    levels = [np.full(stages, level) for level in ENGINE_LEVELS[layout]]
    if step and layout in (Layout.SERIES, Layout.PARALLEL):
        least, fresh = (0.1, (1.0, 0.65, 0.3)) if layout is Layout.SERIES else (-1.0, (0.0, 0.5, 1.0))
        levels = [
            np.where(reference.engine_on, np.clip(reference.charge_level + change, least, 1.0), level)
            for change, level in zip((0.0, -step, step), fresh, strict=True)
        ]
    off = EngineSetting(np.zeros(stages, dtype=bool), np.zeros(stages))
    if shape.switches or layout is Layout.ELECTRIC:
        return [off, *(EngineSetting(~off.on, level) for level in levels)]
    return [EngineSetting(reference.engine_on, level * reference.engine_on) for level in levels]
