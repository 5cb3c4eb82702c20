"""Finds the best schedule: a wide pass round a first guess, then ever narrower ones round the best path."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from models.boat import Layout
from planner.audit import objective
from planner.problem import Problem
from planner.schedule import Schedule, side_by_side
from planner.search.edges import EngineSetting, stage_edges
from planner.search.labels import ChargeBins, Path, best_path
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
    #: How far to vary the charge level either way; 0 tries the layout's usual levels.
    level_step: float
    #: Charge bins at each node, for a boat that can make its own charge.
    bins: int


COLD = (
    Pass(1 / 5, 40, 6, 2, 0.0, 10),
    Pass(1 / 12, 24, 4, 3, 0.25, 12),
    Pass(1 / 30, 16, 3, 4, 0.1, 12),
    Pass(1 / 80, 16, 3, 4, 0.05, 12),
    Pass(1 / 240, 16, 3, 6, 0.05, 10),
    Pass(1 / 900, 16, 3, 6, 0.05, 8),
)
#: From a path that was best for nearly the same problem.
WARM = (Pass(1 / 16, 16, 3, 3, 0.1, 10), Pass(1 / 60, 12, 3, 4, 0.05, 10), Pass(1 / 240, 12, 3, 6, 0.05, 8))
#: To take up a small change of the limits.
TRIM = COLD[-3:]

_MOST_REPEATS = 5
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
        objective=math.inf,
    )


def optimise(problem: Problem, guess: Path, passes: tuple[Pass, ...], budget: Budget) -> Path:
    """Improve on a path. A pass is repeated while its best path presses on the corridor's side."""
    best = replace(guess, objective=math.inf)
    parts = 0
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
            best = path
            if path.strayed < shape.reach - 1:
                break
    return best


def _one_pass(problem: Problem, reference: Path, shape: Pass) -> Path | None:
    boat, track = problem.boat, problem.track.by_stage
    spacing_s = shape.spacing * float(np.diff(reference.times_s).mean())
    nodes_s = node_times(boat, track, reference.times_s, spacing_s=spacing_s, reach=shape.reach)
    settings = _engine_settings(boat.layout, reference.schedule, shape.level_step)
    bins = None
    if boat.layout in (Layout.SERIES, Layout.PARALLEL):
        finest_wh = boat.battery.capacity_wh * shape.spacing * (1.0 if shape.level_step else 10.0) / 3.0
        bins = ChargeBins(shape.bins, reference.stored_wh, finest_wh)
    edges = stage_edges(problem, nodes_s, settings, band=shape.band, parts=shape.parts)
    return best_path(problem, nodes_s, edges, settings, bins)


def _engine_settings(layout: Layout, reference: Schedule, step: float) -> list[EngineSetting]:
    stages = len(reference.engine_on)
    levels = [np.full(stages, level) for level in ENGINE_LEVELS[layout]]
    if step and layout in (Layout.SERIES, Layout.PARALLEL):
        least, fresh = (0.1, (1.0, 0.65, 0.3)) if layout is Layout.SERIES else (-1.0, (0.0, 0.5, 1.0))
        levels = [
            np.where(reference.engine_on, np.clip(reference.charge_level + change, least, 1.0), level)
            for change, level in zip((0.0, -step, step), fresh, strict=True)
        ]
    return [EngineSetting(False, np.zeros(stages)), *(EngineSetting(True, level) for level in levels)]
