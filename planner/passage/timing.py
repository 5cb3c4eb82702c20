"""When the boat is where. The time that a stretch takes and the conditions in it depend on each other."""

from dataclasses import replace

import numpy as np

from models.arrays import FloatArray, Floats
from models.boat import Boat
from models.step import ground_speed_mps
from models.tables import is_nothing
from planner.passage.following import wanted_controls
from planner.passage.luck import Luck
from planner.passage.stretches import Stretches, in_rows
from planner.passage.world import World

#: Slower than this over the ground, the boat is not getting anywhere.
LEAST_PROGRESS_MPS = 0.02
#: Weather changes by the hour, so conditions that are looked up this far from the right time will do.
SETTLED_S = 1200.0
# A round that moves the times by less than this leaves them within that. This share of the runs may be
# left further out.
_MOVED_S, _UNSETTLED_SHARE = 2.0 * SETTLED_S, 0.1
#: Each round leaves about a third of the last one's error, even in a strong tide.
_MOST_ROUNDS = 5
# Stretches are timed a batch at a time, each from the settled end of the last. A batch has this many
# values, which stay in the processor's cache, but no fewer rows than make up a tide.
_BATCH_VALUES, _LEAST_BATCH_ROWS = 6000, 12
#: Against a stream, a guess may be wrong without bound. A round lengthens a stretch at most this many times.
_MOST_GROWTH = 2.5


def bounds_of(start_s: Floats, duration_s: FloatArray) -> FloatArray:
    """Return when each of some successive spans starts, and when the last one ends."""
    bounds_s = np.empty((len(duration_s) + 1, *duration_s.shape[1:]))
    bounds_s[0] = start_s
    np.cumsum(duration_s, axis=0, out=bounds_s[1:])
    bounds_s[1:] += start_s
    return bounds_s


def taken_s(
    world: World, length_m: FloatArray, stay_s: FloatArray, sog_mps: FloatArray, guess_s: FloatArray
) -> FloatArray:
    """Return how long stretches take at speeds over the ground that were worked out for `guess_s`."""
    under_way_s = length_m / np.maximum(sog_mps, LEAST_PROGRESS_MPS)
    if world.has_current:
        # The tide turns: a stretch on which the boat seems to stand still does not last for ever.
        under_way_s = np.minimum(under_way_s, _MOST_GROWTH * guess_s)
    return np.asarray(under_way_s + stay_s)


def settled_durations_s(
    boat: Boat,
    world: World,
    stretches: Stretches,
    start_s: Floats,
    guess_s: FloatArray,
    *,
    luck: Luck | None,
    reachable_mps: FloatArray | None,
) -> FloatArray:
    """Return how long each stretch takes, improving on `guess_s` until it has settled.

    `reachable_mps` is the most that the drive makes in each stretch, where that is known to matter.
    """
    only_current = is_nothing(stretches.in_force.rig)
    depends_on_time = world.has_current or not only_current
    rows = max(_BATCH_VALUES // guess_s.shape[1], _LEAST_BATCH_ROWS) if depends_on_time else len(guess_s)
    duration_s = guess_s.copy()
    for first in range(0, len(guess_s), rows):
        batch = slice(first, first + rows)
        order = in_rows(stretches.in_force, batch)
        for round_ in range(_MOST_ROUNDS):
            before_s = duration_s[batch]
            bounds_s = bounds_of(start_s, before_s)
            conditions = world.between(
                stretches.piece[batch], bounds_s[:-1], bounds_s[1:], only_current=only_current
            )
            conditions = luck.met(conditions, batch, only_current=only_current) if luck else conditions
            controls = wanted_controls(boat, order, conditions)
            if reachable_mps is not None:
                controls = replace(controls, speed_mps=np.minimum(controls.speed_mps, reachable_mps[batch]))
            sog_mps = ground_speed_mps(boat, conditions, controls)
            change_s = (
                taken_s(world, stretches.length_m[batch], stretches.stay_s[batch], sog_mps, before_s)
                - before_s
            )
            # What has not settled by now is swinging between a fair tide and a foul one.
            duration_s[batch] += change_s if round_ < _MOST_ROUNDS - 2 else change_s / 2.0
            if not depends_on_time or _is_settled(change_s):
                break
        start_s = start_s + duration_s[batch].sum(axis=0)
    return duration_s


def _is_settled(change_s: FloatArray) -> bool:
    """Whether the times of all but a few runs have hardly moved."""
    moved = np.abs(np.cumsum(change_s, axis=0)).max(axis=0) > _MOVED_S
    return bool(np.count_nonzero(moved) <= _UNSETTLED_SHARE * len(moved))
