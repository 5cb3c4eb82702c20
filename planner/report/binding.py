"""Which limits shape an approved plan: those that it has nothing to spare of."""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray
from planner.passage.margin import spares
from planner.report.timeline import Timeline

#: A store with less than this share to spare binds. The fit leaves less, and a limit that is idle, more.
_TIGHT_SHARE = 0.012
#: The odds bind where a plan fails in at least this share of the scenarios that it may fail in.
_USED_SHARE = 0.6
#: A battery this full cuts what is saved before it off from what is needed after.
_FULL_SOC = 0.995
#: A deadline or a spell of bad weather this near binds.
_TIGHT_S = 120.0


@dataclass(frozen=True)
class Binding:
    """Each is true where less of that limit would change the plan."""

    #: By stage: charge that is used there is wanted later, for the reserve or for the arrival.
    reserve: BoolArray
    arrival_charge: BoolArray
    tank: bool
    deadline: bool
    #: By stage: the boat only just gets clear of weather over the limits, there or later.
    weather: BoolArray
    #: Whether it is the scenarios, and not the forecast alone, that make a store bind.
    by_odds: bool


def binding(line: Timeline) -> Binding:
    """Return what binds."""
    problem, totals, margin = line.prepared.problem, line.audit.totals, line.candidate.margin
    capacity_wh, limits = problem.boat.battery.capacity_wh, problem.limits
    forecast = spares(line.audit)[:, 0]
    forecast[:-2] -= limits.backstop_wh / capacity_wh
    in_bad_luck, confidence = np.full(len(forecast), False), line.prepared.request.confidence
    if margin and confidence and margin.is_near and 1.0 - line.probability > _USED_SHARE * (1.0 - confidence):
        in_bad_luck = margin.spares < margin.spares.min() + _TIGHT_SHARE
    tight = (forecast < _TIGHT_SHARE) | in_bad_luck
    wants_more = limits.arrival_wh > limits.reserve_wh
    on_arrival = np.zeros(problem.stages, dtype=bool)
    on_arrival[-1] = wants_more and totals.closing_wh[-1, 0] - limits.arrival_wh < _TIGHT_SHARE * capacity_wh
    is_full = totals.closing_wh[:, 0] > _FULL_SOC * capacity_wh
    return Binding(
        reserve=_felt_earlier(tight[:-2], is_full),
        arrival_charge=_felt_earlier(on_arrival, is_full),
        tank=bool(tight[-2:].any()),
        deadline=line.prepared.request.arrive_by is not None
        and limits.arrive_by_s - line.bounds_s[-1] < _TIGHT_S,
        weather=_felt_earlier(_near_bad_weather(line), np.zeros(problem.stages, dtype=bool)),
        by_odds=bool(in_bad_luck.any()),
    )


def _felt_earlier(binds: BoolArray, cuts_off: BoolArray) -> BoolArray:
    """Carry what binds back through the stages before it, as far as one that cuts it off."""
    felt, carried = [], False
    for is_binding, is_cut in zip(binds[::-1].tolist(), cuts_off[::-1].tolist(), strict=True):
        carried = is_binding or (carried and not is_cut)
        felt.append(carried)
    return np.array(felt[::-1])


def _near_bad_weather(line: Timeline) -> BoolArray:
    problem = line.prepared.problem
    world, near = problem.world, np.zeros(problem.stages, dtype=bool)
    if "barred" in world.tables:
        share = world.mean("barred", line.piece, line.bounds_s[:-1] - _TIGHT_S, line.bounds_s[1:] + _TIGHT_S)
        near[world.pieces.stage[line.piece[line.under_way & (share > 0.0)]]] = True
    return near
