"""How far a boat gets on a voyage that it cannot finish, and how to set out for that."""

from dataclasses import dataclass

import numpy as np

from models.units import MPS_PER_KN
from planner.passage.audit import in_batches, reach_m
from planner.passage.orders import side_by_side
from planner.passage.simulator import Detail
from planner.plan import Furthest
from planner.report.timeline import RIG_NAMES, Timeline
from planner.search.plain import plain_plans, speed_range_mps

_SPEEDS = 24
_DETAIL = Detail(parts=3)


@dataclass(frozen=True)
class Reach:
    """The distance before a reserve, the deadline or bad weather, and the first order that gets there."""

    distance_m: float
    furthest: Furthest


def furthest_reach(line: Timeline, *, with_margin: bool) -> Reach:
    """Return the best of the plain plans and the nearest miss; `with_margin`, in its bad luck."""
    problem, candidate = line.prepared.problem.by_stage, line.candidate
    speeds_mps = np.append(speed_range_mps(problem, _SPEEDS), problem.paces.best_range_mps)
    orders = side_by_side([plain_plans(problem, speeds_mps, waits=False).orders, candidate.fit.orders])
    luck = (
        candidate.margin.luck.grouped(1).take_runs(np.zeros(orders.runs, dtype=np.intp))
        if with_margin and candidate.margin
        else None
    )
    reached, lowest = [], []
    for part, runs in in_batches(problem, orders, _DETAIL, luck=luck):
        reached.append(reach_m(part, runs))
        lowest.append(runs.stored_wh.min(axis=0))
    reached_m = np.concatenate(reached)
    # Among runs that get equally far, to the metre, the one that has most left.
    best = int(np.lexsort((-np.concatenate(lowest), -reached_m.round()))[0])
    pieces = problem.world.pieces
    piece = int(np.argmin(pieces.moored))
    row = int(np.searchsorted(orders.until[:, best], pieces.marks[piece], side="right"))
    speed_mps = np.clip(orders.speed_mps[row, best], pieces.min_speed_mps[piece], pieces.max_speed_mps[piece])
    furthest = Furthest(
        speed_kn=round(float(speed_mps) / MPS_PER_KN, 2),
        rule="sail" if orders.under_sail[row, best] else "hold",
        engine_on=bool(orders.engine_on[row, best] and not pieces.no_engine[piece]),
        charge_level=float(orders.charge_level[row, best]),
        rig=RIG_NAMES[orders.rig[row, best]],
    )
    return Reach(float(reached_m[best]), furthest)
