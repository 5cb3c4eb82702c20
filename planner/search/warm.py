"""Lays the orders of an earlier plan over what remains of the route."""

import numpy as np

from models.boat import Layout
from models.quantities import Rig
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.passage.orders import Orders, one_run
from planner.passage.problem import Problem
from planner.plan import Order, Plan
from planner.search.plain import backstop, standing_order


def carried_over(previous: Plan, problem: Problem) -> Orders | None:
    """Return an earlier plan's orders, if it had any, each starting as far from the destination as it did."""
    pieces = problem.world.pieces
    free = [order for order in previous.orders if order.rule != "stop" and not order.set_by_route]
    under_way = free or [order for order in previous.orders if order.rule != "stop"]
    if not under_way:
        return None
    legs_behind = len(previous.legs) - int(pieces.leg[-1]) - 1
    wait_share = np.array([_wait_share(previous, problem, leg, legs_behind) for leg in pieces.waiting_legs])

    # An order that the route dictates was part of the free one before it.
    sailed, last_free = [], under_way[0]
    for order in previous.orders:
        last_free = last_free if order.rule == "stop" or (order.set_by_route and free) else order
        sailed.append(last_free)
    starts = [_start_mark(previous, order, problem, legs_behind) for order in previous.orders[1:]]
    standing = backstop(problem)
    for kept in previous.standing_orders:
        if not kept.is_backstop:
            standing = standing_order(problem, kept.start_soc_pct / 100.0, kept.stop_soc_pct / 100.0)
    has_only_engine = problem.boat.layout is Layout.ENGINE
    return one_run(
        np.maximum.accumulate([*starts, problem.stages]),
        wait_share,
        standing,
        speed_mps=[(order.min_speed_kn or order.speed_kn) * MPS_PER_KN for order in sailed],
        under_sail=[order.rule == "sail" for order in sailed],
        rig=[Rig[order.rig.upper()] for order in sailed],
        regenerate=[order.regenerate for order in sailed],
        engine_on=[
            (free if has_only_engine else own).engine_on
            for own, free in zip(previous.orders, sailed, strict=True)
        ],
        charge_level=[order.charge_level for order in previous.orders],
    ).tidied()


def _wait_share(previous: Plan, problem: Problem, leg: int, legs_behind: int) -> float:
    """How much of the optional wait before a leg the earlier plan made, or has still to make."""
    if leg + legs_behind < 0:
        return 0.0
    pieces, before = problem.world.pieces, previous.legs[leg + legs_behind]
    left_s = before.depart.timestamp() - problem.world.origin_s - float(problem.start.time_s)
    stay_s = left_s if leg == 0 else before.stop_h * S_PER_H
    least_s, most_s = (
        stays_s[pieces.leg == leg].sum() for stays_s in (pieces.least_stay_s, pieces.most_stay_s)
    )
    return float(np.clip((stay_s - least_s) / (most_s - least_s), 0.0, 1.0))


def _start_mark(previous: Plan, order: Order, problem: Problem, legs_behind: int) -> float:
    pieces = problem.world.pieces
    rows = np.flatnonzero((pieces.leg == order.leg - legs_behind) & (pieces.moored == (order.rule == "stop")))
    if not len(rows):
        return 0.0
    bounds = np.append(rows, rows[-1] + 1)
    if order.rule != "stop":
        to_go_m = (previous.distance_nm - order.distance_nm) * M_PER_NM
        return float(np.interp(pieces.made_m[-1] - to_go_m, pieces.made_m[bounds], pieces.marks[bounds]))
    leg = previous.legs[order.leg]
    left_share = (leg.depart.timestamp() - order.time.timestamp()) / max(leg.stop_h * S_PER_H, 1.0)
    return float(np.interp(1.0 - left_share, (0.0, 1.0), pieces.marks[bounds[[0, -1]]]))
