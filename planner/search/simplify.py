"""Makes a few orders of the dynamic programme's speed for every stage."""

from dataclasses import dataclass

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Layout
from models.quantities import Controls, Rig
from models.step import ground_speed_mps
from planner.passage.orders import Orders, one_run
from planner.passage.problem import Problem
from planner.search.labels import Path
from planner.search.plain import backstop

# The lattice can only come near the speed that the sails give: from this share of it, to this.
_NEARLY_SAILING = (0.9, 1.04)
#: A speed this near its piece's limit is at it.
_AT_LIMIT = 0.995
# Evening out two speeds costs this share of their time for each squared share by which they differ from
# their mean (the cube law gives 1.5), and two charge levels, this.
_SPEED_LOSS, _LEVEL_LOSS = 1.5, 0.1
#: Neighbours are joined while that loses less than this share of an order's price; `refine` judges the rest.
_SURE_SHARE = 0.3
#: A stage whose speed is not free still counts this much, so that it goes with its neighbours.
_SLIGHT_WEIGHT = 1e-4
#: Charging under sail for less than this share of a spell, or for all but this, is not worth an order.
_LEAST_SHARE = 0.12


@dataclass
class _Spells:
    """Stages, or the two parts of one in which a generator stops, and then runs of them."""

    until: FloatArray
    weight_s: FloatArray
    #: Columns: the logarithm of the speed, the charge level, and the share of it spent regenerating.
    values: FloatArray
    #: Columns: `under_sail`, the sails alone suffice, the rig, and the engine. Only like spells are joined.
    modes: IntArray


def simplified(problem: Problem, path: Path, price_s: float) -> Orders:
    """Return orders that come near a path. `price_s` is what an order must save, as time under way."""
    problem = problem.by_stage
    spells = _joined(_by_stage(problem, path), _SURE_SHARE * price_s)
    until, rows, regenerate = _with_regeneration(problem, path, spells)
    pieces, schedule = problem.world.pieces, path.schedule
    waited_s, allowed_s = (
        np.bincount(pieces.leg, stay_s - pieces.least_stay_s)[pieces.waiting_legs]
        for stay_s in (schedule.stay_s, pieces.most_stay_s)
    )
    under_sail, _, rig, engine_on = spells.modes[rows].T
    return one_run(
        until,
        waited_s / allowed_s,
        backstop(problem),
        speed_mps=np.exp(spells.values[rows, 0]),
        under_sail=under_sail,
        rig=rig,
        regenerate=regenerate,
        engine_on=engine_on,
        charge_level=spells.values[rows, 1],
    ).tidied()


def _by_stage(problem: Problem, path: Path) -> _Spells:
    pieces, schedule = problem.world.pieces, path.schedule
    moving = ~pieces.moored
    speed_mps, engine_on = schedule.speed_mps, schedule.engine_on
    under_sail, alone, rig, regenerating = _use_of_sails(problem, path)
    if problem.boat.layout is Layout.ENGINE and "quiet" not in problem.world.tables:
        engine_on = np.ones(len(pieces), dtype=bool)

    # Where the route sets the speed, any order will do; where it limits the speed, any faster one.
    is_set = pieces.max_speed_mps == pieces.min_speed_mps
    speed_mps = _filled(np.where(alone, np.minimum(problem.floor_mps, speed_mps), speed_mps), ~is_set)
    beside_mps = np.maximum(np.roll(speed_mps, 1), np.roll(speed_mps, -1))
    is_limited = (speed_mps >= _AT_LIMIT * pieces.max_speed_mps) & (beside_mps > speed_mps) & ~is_set
    speed_mps = np.maximum(np.where(is_limited, beside_mps, speed_mps), problem.boat.min_speed_mps / 100.0)
    weight_s = np.maximum(np.diff(path.times_s), 1.0) * np.where(is_set | is_limited, _SLIGHT_WEIGHT, 1.0)
    modes = np.column_stack([*(_filled(mode, moving) for mode in (under_sail, alone, rig)), engine_on])
    values = np.column_stack([np.log(speed_mps), schedule.charge_level, regenerating])

    stops_within = np.flatnonzero(engine_on & (schedule.run_share < 1.0))
    stage = np.sort(np.append(np.arange(len(pieces)), stops_within))
    spells = _Spells(stage + 1.0, weight_s[stage], values[stage], modes[stage].astype(np.intp))
    running, share = np.searchsorted(stage, stops_within), schedule.run_share[stops_within]
    spells.until[running] -= 1.0 - share
    spells.weight_s[running] *= share
    spells.weight_s[running + 1] *= 1.0 - share
    spells.modes[running + 1, -1], spells.values[running + 1, 1] = False, 0.0
    return spells


def _use_of_sails(problem: Problem, path: Path) -> tuple[BoolArray, BoolArray, IntArray, FloatArray]:
    """Return by stage: whether to sail, whether that needs no motor, the rig, and how much to charge."""
    boat, schedule, pieces = problem.boat, path.schedule, problem.world.pieces
    hoisted, speed_mps = schedule.rig != Rig.FURLED, schedule.speed_mps
    if not hoisted.any():
        return hoisted, hoisted, schedule.rig, np.zeros(len(hoisted))
    conditions = problem.world.between(np.arange(len(pieces)), path.times_s[:-1], path.times_s[1:])
    free_mps, charging_mps = (
        np.minimum(boat.sailing_speeds(conditions, schedule.rig, regenerate), pieces.max_speed_mps)
        for regenerate in (False, True)
    )
    under_sail = hoisted & (speed_mps >= _NEARLY_SAILING[0] * charging_mps)
    alone = under_sail & (speed_mps <= _NEARLY_SAILING[1] * free_mps)
    regenerating = np.clip((free_mps - speed_mps) / np.maximum(free_mps - charging_mps, 1e-9), 0.0, 1.0)
    # Off the wind, it is all one whether the boat may tack.
    straight_mps, tacking_mps = (
        ground_speed_mps(boat, conditions, Controls(speed_mps, rig=rig)) for rig in (Rig.SET, Rig.TACKING)
    )
    on_the_wind = hoisted & (tacking_mps < straight_mps)
    rig = _filled(schedule.rig, on_the_wind) if on_the_wind.any() else np.full(len(hoisted), Rig.TACKING)
    return under_sail, alone, rig * hoisted, regenerating * alone * boat.can_regenerate


def _filled(values: np.ndarray, known: BoolArray) -> np.ndarray:
    """Return the values, with each unknown one taken from the last known or, at the start, the first."""
    if not known.any():
        return values
    return np.asarray(values[np.maximum.accumulate(np.where(known, np.arange(len(known)), np.argmax(known)))])


def _joined(spells: _Spells, most_loss_s: float) -> _Spells:
    """Join the neighbours that lose least by it, again and again: Ward's clustering, along the route."""
    until, weight_s, values, modes = spells.until, spells.weight_s.copy(), spells.values.copy(), spells.modes
    while len(until) > 1:
        pair_s = weight_s[:-1] * weight_s[1:] / (weight_s[:-1] + weight_s[1:])
        loss_s = pair_s * (np.diff(values, axis=0) ** 2 @ (_SPEED_LOSS, _LEVEL_LOSS, 0.0))
        loss_s[np.diff(modes, axis=0).any(axis=1)] = np.inf
        first = int(np.argmin(loss_s))
        if loss_s[first] > most_loss_s:
            break
        both = slice(first, first + 2)
        values[first + 1] = weight_s[both] @ values[both] / weight_s[both].sum()
        weight_s[first + 1] += weight_s[first]
        kept = np.arange(len(until)) != first
        until, weight_s, values, modes = until[kept], weight_s[kept], values[kept], modes[kept]
    return _Spells(until, weight_s, values, modes)


def _with_regeneration(
    problem: Problem, path: Path, spells: _Spells
) -> tuple[list[float], list[int], list[bool]]:
    """Cut in two each spell that regenerates part of the time. Return each order's end, spell and flag."""
    orders = []
    for row, (start, until) in enumerate(zip([0.0, *spells.until], spells.until, strict=False)):
        share = spells.values[row, 2]
        if _LEAST_SHARE < share < 1.0 - _LEAST_SHARE:
            # Charge first, unless the battery has no room for it yet.
            is_first = bool(path.stored_wh[int(start)] < problem.boat.battery.capacity_wh / 2.0)
            orders += [(start + (until - start) * (share if is_first else 1.0 - share), row, is_first)]
            orders += [(until, row, not is_first)]
        else:
            orders += [(until, row, bool(share > 0.5))]
    ends, rows, flags = zip(*orders, strict=True)
    return list(ends), list(rows), list(flags)
