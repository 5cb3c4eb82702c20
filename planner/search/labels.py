"""One pass of the dynamic programme: carries labels across the stages and traces the best one back.

A label is a way of reaching a node: its charge, cost, fuel and engine state. One that would go below
the reserve borrows the difference at a prohibitive price, so that some label always arrives.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from planner.problem import Problem
from planner.schedule import Schedule
from planner.search.edges import (
    CEILING,
    COST,
    DIP,
    DURATION,
    FUEL,
    GAIN,
    KEPT,
    RIG,
    SPEED,
    Edges,
    EngineSetting,
)

_ENGINE_OFF = -1.0
# Off; on and free to stop; and three steps through the minimum run time.
_ENGINE_STATES = 5


@dataclass(frozen=True)
class Path:
    """A way through the stages. Times and charges are at their boundaries."""

    schedule: Schedule
    times_s: FloatArray
    stored_wh: FloatArray
    objective: float
    #: How many nodes it strays from the middle of the corridor.
    strayed: int = 0
    #: Even this, the best path, breaks a limit.
    breached: bool = False


@dataclass(frozen=True)
class ChargeBins:
    """How labels at one node are told apart by charge: finely near a reference, coarsely far from it."""

    count: int
    reference_wh: FloatArray
    finest_wh: float

    def index(self, stage: int, stored_wh: FloatArray) -> IntArray:
        """Return each charge's bin."""
        position = np.arcsinh((stored_wh - self.reference_wh[stage + 1]) / self.finest_wh)
        low, high = position.min(), position.max()
        return np.asarray((position - low) * ((self.count - 1e-6) / max(high - low, 1e-9))).astype(np.intp)


def best_path(
    problem: Problem,
    nodes_s: FloatArray,
    stages: Iterable[Edges],
    settings: Sequence[EngineSetting],
    bins: ChargeBins | None,
) -> Path | None:
    """Return the best path through the lattice, or None if no edge crosses some stage."""
    start, reserve_wh = problem.start, problem.limits.reserve_wh
    capacity_wh, breach_per_wh = problem.boat.battery.capacity_wh, problem.breach_per_wh
    has_engine = len(settings) > 1
    middle = nodes_s.shape[1] // 2
    node = np.array([middle])
    stored_wh, cost, fuel_l = np.full(1, start.stored_wh), np.zeros(1), np.zeros(1)
    run_s = np.full(1, _ENGINE_OFF if start.engine_running_s is None else start.engine_running_s)
    floor_wh = np.minimum(stored_wh, reserve_wh)
    trail = []
    for stage, edges in enumerate(stages):
        label, action = np.nonzero(np.isfinite(edges.effects[COST])[node])
        if not len(label):
            return None
        edge = node[label] * edges.targets.shape[1] + action
        effects = edges.effects.reshape(len(edges.effects), -1)
        effect = effects[: DURATION + 1 if has_engine else FUEL].take(edge, axis=1)
        before_wh = stored_wh[label]
        after_wh = np.minimum(
            before_wh + effect[GAIN], effect[CEILING] - (capacity_wh - before_wh) * effect[KEPT]
        )
        borrowed_wh = np.maximum(floor_wh[label] - np.minimum(before_wh + effect[DIP], after_wh), 0.0)
        after_wh += borrowed_wh
        new_cost = cost[label] + effect[COST] + breach_per_wh * borrowed_wh
        target = group = edges.targets.take(edge)
        if has_engine:
            new_run_s, switching = _run_engine(
                problem, run_s[label], edges.engine_on[action], effect[DURATION]
            )
            new_cost += switching
            group = target * _ENGINE_STATES + _engine_state(new_run_s, problem.boat.min_run_s)

        cell = group * bins.count + bins.index(stage, after_wh) if bins else group
        kept = np.zeros(len(label), dtype=bool)
        kept[_least(cell, new_cost - problem.prices.worth_per_wh * after_wh)] = True
        # The fullest battery is kept too: no price can tell whether its charge will be needed.
        kept[_least(group, new_cost - 0.5 * breach_per_wh * after_wh)] = True
        chosen = np.flatnonzero(kept)

        parent = label[chosen]
        node, stored_wh, cost = target[chosen], after_wh[chosen], new_cost[chosen]
        floor_wh = np.minimum(np.maximum(floor_wh[parent], stored_wh), reserve_wh)
        fuel_l = fuel_l[parent]
        if has_engine:
            fuel_l, run_s = fuel_l + effect[FUEL, chosen], new_run_s[chosen]
        trail.append((parent, action[chosen], node, stored_wh, effects[SPEED:].take(edge[chosen], axis=1)))

    total = cost + problem.arrival_cost(nodes_s[-1, node], stored_wh, fuel_l)
    if has_engine:
        total += _run_engine(problem, run_s, np.zeros(len(run_s), dtype=bool), np.zeros(len(run_s)))[1]
    last = int(np.argmin(total))
    steps = []
    for parents, actions, nodes, levels_wh, controls in reversed(trail):
        steps.append(
            (actions[last], nodes[last], levels_wh[last], controls[0, last], controls[RIG - SPEED, last])
        )
        last = parents[last]
    actions, nodes, levels_wh, speed_mps, rig = map(np.array, zip(*reversed(steps), strict=True))

    setting = actions // (len(edges.engine_on) // len(settings))
    times_s = nodes_s[np.arange(len(nodes_s)), np.append(middle, nodes)]
    course = problem.track.by_stage.course
    schedule = Schedule(
        speed_mps=speed_mps,
        engine_on=edges.engine_on[actions],
        charge_level=np.array([settings[chosen].level[stage] for stage, chosen in enumerate(setting)]),
        rig=rig.astype(np.intp),
        stay_s=np.clip(np.diff(times_s), course.least_stay_s, course.most_stay_s),
    )
    strayed = int(np.abs(nodes - middle).max())
    least = float(total.min())
    breached = problem.is_breach(least, times_s[-1])
    return Path(schedule, times_s, np.append(start.stored_wh, levels_wh), least, strayed, breached)


def _run_engine(
    problem: Problem, run_s: FloatArray, on: BoolArray, duration_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return how long the engine has run after a stage, and the cost of starting or stopping it."""
    was_on = run_s >= 0.0
    cost = problem.prices.per_start * (on & ~was_on)
    least_s = problem.boat.min_run_s
    if least_s > 0.0:
        cut_short_s = np.maximum(least_s - 1e-3 - run_s, 0.0) * (was_on & ~on)
        cost = cost + problem.breach_cost(forbidden_s=cut_short_s)
    return np.where(on, np.maximum(run_s, 0.0) + duration_s, _ENGINE_OFF), np.asarray(cost)


def _engine_state(run_s: FloatArray, least_s: float) -> IntArray:
    if least_s == 0.0:
        return (run_s >= 0.0).astype(np.intp)
    progress = np.minimum((run_s + 1e-3) * ((_ENGINE_STATES - 2) / least_s), _ENGINE_STATES - 2)
    return np.where(run_s < 0.0, 0, 1 + progress.astype(np.intp))


def _least(group: IntArray, rank: FloatArray) -> IntArray:
    """Return the index of the least rank in each group."""
    least = np.full(group.max() + 1, np.inf)
    np.minimum.at(least, group, rank)
    ties = np.flatnonzero(rank == least[group])[::-1]
    winner = np.full(len(least), -1)
    winner[group[ties]] = ties
    return winner[winner >= 0]
