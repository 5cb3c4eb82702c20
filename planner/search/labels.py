"""One pass of the dynamic programme: carries labels across the stages and traces the best one back.

A label is a way of reaching a node: its charge, cost, fuel and engine state. One that would go below
the reserve borrows the difference at a prohibitive price, so that some label always arrives. Labels
lie in a dense table of slots by nodes; an empty place has an infinite cost.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import FloatArray, IntArray
from models.boat import Layout
from planner.passage.problem import Problem
from planner.passage.world import INSTANT_S
from planner.search.edges import CEILING, COST, DIP, DURATION, FUEL, GAIN, KEPT, RIG, SPEED
from planner.search.engine_choices import EngineChoices
from planner.search.schedule import Schedule

_ENGINE_OFF = -1.0
# Off; three steps through the minimum run time; on and free to stop.
_ENGINE_STATES = 5


@dataclass(frozen=True)
class Path:
    """A way through the stages. Times and charges are at their boundaries."""

    schedule: Schedule
    times_s: FloatArray
    stored_wh: FloatArray
    #: The least charge within each stage.
    lowest_wh: FloatArray
    objective: float
    #: How many nodes it strays from the middle of the corridor.
    strayed: int = 0
    #: Even this, the best path, breaks a limit.
    breached: bool = False


class _Labels(NamedTuple):
    """By slot and node."""

    stored_wh: FloatArray
    cost: FloatArray
    #: Where each came from: an index into its stage's candidates, by use, slot, shift and node.
    origin: IntArray
    #: By slot alone: the price of charge by which that slot's labels are chosen.
    worth_per_wh: FloatArray
    fuel_l: FloatArray | None = None
    run_s: FloatArray | None = None


def best_path(
    problem: Problem,
    nodes_s: FloatArray,
    sources: IntArray,
    stages: Iterable[FloatArray],
    choices: EngineChoices,
    bin_edges_wh: FloatArray,
    *,
    rough: bool,
) -> Path | None:
    """Return the best path through the lattice, or None if no edge crosses some stage.

    `sources` is the node that each edge leaves, by shift and the node that it reaches. For a boat with
    an engine, `bin_edges_wh` tells labels apart by their charge at each stage's end. A `rough` pass
    keeps only one speed for each label and use, which lets it afford many more of both.
    """
    start, limits = problem.start, problem.limits
    floors_wh = limits.reserve_wh + limits.backstop_wh + limits.in_hand_wh + np.zeros(len(nodes_s) - 1)
    capacity_wh = problem.boat.battery.capacity_wh
    nodes = nodes_s.shape[1]
    has_engine = problem.boat.layout is not Layout.ELECTRIC
    engine = _Engine(problem, choices, bin_edges_wh, rough=rough) if has_engine else None
    # No price can tell whether charge will be needed later, so the fullest battery is kept too.
    worths_per_wh = np.array([problem.prices.worth_per_wh, 0.5 * problem.breach_per_wh])
    labels = _Labels(
        stored_wh=np.full((1, nodes), start.stored_wh),
        cost=np.where(np.arange(nodes) == nodes // 2, 0.0, np.inf)[None],
        origin=np.zeros((1, nodes), dtype=np.intp),
        worth_per_wh=worths_per_wh[:1],
        fuel_l=np.zeros((1, nodes)),
        run_s=np.full((1, nodes), _ENGINE_OFF if start.engine_running_s is None else start.engine_running_s),
    )
    has_shore_power, trail = problem.world.by_stage.pieces.shore_w > 0.0, []
    for stage, effects in enumerate(stages):
        edge = effects[:, :, None]
        before_wh = labels.stored_wh[:, sources]
        after_wh = np.minimum(before_wh + edge[GAIN], edge[CEILING] - (capacity_wh - before_wh) * edge[KEPT])
        floor_wh = floors_wh[stage]
        if start.stored_wh < floors_wh[0]:
            # A battery that starts below its reserve may not fall until it has recovered.
            floor_wh = np.where(before_wh < floors_wh[0], before_wh, floor_wh)
        borrowed_wh = floor_wh - np.minimum(before_wh + edge[DIP], after_wh)
        np.maximum(borrowed_wh, 0.0, out=borrowed_wh)
        after_wh += borrowed_wh
        cost = problem.breach_per_wh * borrowed_wh
        cost += edge[COST]
        cost += labels.cost[:, sources]
        if has_shore_power[stage]:
            cost += problem.prices.stored_per_wh * np.maximum(after_wh - before_wh, 0.0)
        if engine:
            labels = engine.thin(stage, labels, sources, effects, after_wh, cost, worths_per_wh)
        else:
            ranks = cost.reshape(-1, nodes) - worths_per_wh[:, None, None] * after_wh.reshape(-1, nodes)
            origin = ranks.argmin(axis=1) * nodes + np.arange(nodes)
            labels = _Labels(after_wh.take(origin), cost.take(origin), origin, worths_per_wh)
        if not len(labels.cost):
            return None
        trail.append((labels.origin, labels.stored_wh, cost.shape, effects[[SPEED, RIG, DIP]]))

    fuel_l = np.zeros(1) if labels.fuel_l is None else labels.fuel_l
    total = labels.cost + problem.arrival_cost(nodes_s[-1], labels.stored_wh)
    total += problem.arrival_breach_cost(nodes_s[-1], labels.stored_wh, fuel_l)
    # A boat with nothing but an engine has no choice: it can finish a short run at the berth.
    if engine and labels.run_s is not None and problem.boat.layout is not Layout.ENGINE:
        total += engine.stopping_cost(labels.run_s)
    if not np.isfinite(total.min()):
        return None
    slot, node = np.unravel_index(np.argmin(total), total.shape)
    steps: list[tuple[object, ...]] = []
    for stage in reversed(range(len(trail))):
        origins, levels_wh, shape, controls = trail[stage]
        stored_wh = levels_wh[slot, node]
        use, slot, shift, _ = np.unravel_index(origins[slot, node], shape)
        speed_mps, rig, dip_wh = controls[:, use, shift, node]
        engine_use = (values[stage, use] for values in (choices.on, choices.level, choices.share))
        steps.append((node, stored_wh, dip_wh, speed_mps, rig, *engine_use))
        node = sources[shift, node]
    return _path(problem, nodes_s, steps[::-1], float(total.min()))


def _path(problem: Problem, nodes_s: FloatArray, steps: list[tuple[object, ...]], objective: float) -> Path:
    nodes, stored_wh, dip_wh, speed_mps, rig, on, level, share = map(np.array, zip(*steps, strict=True))
    middle = nodes_s.shape[1] // 2
    times_s = nodes_s[np.arange(len(nodes_s)), np.append(middle, nodes)]
    pieces = problem.world.by_stage.pieces
    stay_s = np.clip(np.diff(times_s), pieces.least_stay_s, pieces.most_stay_s)
    stored_wh = np.append(problem.start.stored_wh, stored_wh)
    return Path(
        schedule=Schedule(speed_mps, on, level, rig.astype(np.intp), stay_s, share),
        times_s=times_s,
        stored_wh=stored_wh,
        lowest_wh=np.minimum(stored_wh[:-1] + dip_wh, stored_wh[1:]),
        objective=objective,
        strayed=int(np.abs(nodes - middle).max()),
        breached=problem.is_breach(objective, times_s[-1]),
    )


class _Engine:
    """Thins the labels of a boat that can trade fuel for charge: one for each engine state and charge bin."""

    def __init__(
        self, problem: Problem, choices: EngineChoices, bin_edges_wh: FloatArray, *, rough: bool
    ) -> None:
        self._bin_edges_wh, self._rough = bin_edges_wh, rough
        self._least_s = problem.boat.min_run_s - INSTANT_S
        self._per_start = problem.prices.per_start
        self._per_early_s = float(problem.breach_cost(forbidden_s=1.0))
        self._on, self._share = choices.on.tolist(), choices.share.tolist()

    def stopping_cost(self, run_s: FloatArray) -> FloatArray:
        """Return the price of stopping before the minimum run is done."""
        return np.asarray(self._per_early_s * np.maximum(self._least_s - run_s, 0.0) * (run_s >= 0.0))

    def thin(
        self,
        stage: int,
        labels: _Labels,
        sources: IntArray,
        effects: FloatArray,
        after_wh: FloatArray,
        cost: FloatArray,
        worths_per_wh: FloatArray,
    ) -> _Labels:
        """Return the labels that go on, out of candidates by use, slot, shift and node."""
        assert labels.fuel_l is not None and labels.run_s is not None
        uses, slots, shifts, nodes = cost.shape
        starting = (self._per_start * (labels.run_s < 0.0))[:, sources]
        so_far_s = np.maximum(labels.run_s, 0.0)[:, sources]
        run_s = np.full(cost.shape, _ENGINE_OFF)
        for use, on, share in zip(range(uses), self._on[stage], self._share[stage], strict=False):
            if not on:
                cost[use] += self.stopping_cost(labels.run_s)[:, sources]
            elif share < 1.0:
                cost[use] += starting + self.stopping_cost(so_far_s + share * effects[DURATION, use])
            else:
                cost[use] += starting
                np.add(so_far_s, effects[DURATION, use], out=run_s[use])

        if self._rough:
            shift = (cost - labels.worth_per_wh[:, None, None] * after_wh).argmin(axis=2)
            rows = np.arange(uses * slots).reshape(uses, slots, 1)
            origin = ((rows * shifts + shift) * nodes + np.arange(nodes)).ravel()
            origin = origin[cost.take(origin) < np.inf]
        else:
            origin = np.flatnonzero(cost < np.inf)
        stored_wh, cost, run_s = after_wh.take(origin), cost.take(origin), run_s.take(origin)

        edges_wh = self._bin_edges_wh[stage]
        per_state = len(edges_wh) + 2
        progress = np.minimum(run_s * ((_ENGINE_STATES - 2) / max(self._least_s, 1e-9)), _ENGINE_STATES - 2)
        state = np.maximum(progress + 1.0, 0.0).astype(np.intp)
        fullest = state * (per_state * nodes) + origin % nodes
        places = np.concatenate([fullest + (1 + edges_wh.searchsorted(stored_wh)) * nodes, fullest])
        ranks = cost - worths_per_wh[:, None] * stored_wh
        winner = _least(places, ranks.ravel(), _ENGINE_STATES * per_state * nodes).reshape(-1, nodes)
        used = np.flatnonzero(winner.max(axis=1) >= 0)
        winner = winner[used]
        kept = winner % max(len(cost), 1)
        origin = origin.take(kept)
        use, slot, shift, node = np.unravel_index(origin, after_wh.shape)
        return _Labels(
            stored_wh=stored_wh.take(kept),
            cost=np.where(winner < 0, np.inf, cost.take(kept)),
            origin=origin,
            worth_per_wh=worths_per_wh[(used % per_state == 0).astype(np.intp)],
            fuel_l=labels.fuel_l[slot, sources[shift, node]] + effects[FUEL, use, shift, node],
            run_s=run_s.take(kept),
        )


def _least(place: IntArray, rank: FloatArray, places: int) -> IntArray:
    """Return the index of the least finite rank in each place, or -1 where there is none."""
    least = np.full(places, np.finfo(float).max)
    np.minimum.at(least, place, rank)
    ties = np.flatnonzero(rank == least.take(place))[::-1]
    winner = np.full(places, -1)
    winner[place.take(ties)] = ties
    return winner
