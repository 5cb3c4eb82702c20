"""Every constant way of sailing the voyage, side by side: where the search starts, and the range."""

import itertools

import numpy as np

from models.arrays import FloatArray
from models.boat import Boat, Layout
from models.quantities import Rig
from planner.passage.schedule import Schedule
from planner.passage.world import World

#: The charge levels worth a first look, by layout.
ENGINE_LEVELS = {
    Layout.ELECTRIC: (),
    Layout.SERIES: (1.0, 0.5),
    Layout.PARALLEL: (0.0, 0.6, -1.0),
    Layout.ENGINE: (0.0,),
}


def rigs(boat: Boat, world: World) -> tuple[Rig, ...]:
    """Return the uses of the sails that are open on this track."""
    return tuple(Rig) if boat.has_sails and "wind_along_mps" in world.tables else (Rig.FURLED,)


def speed_range_mps(world: World, count: int) -> FloatArray:
    """Return speeds from the slowest to the fastest that any piece allows, in equal ratios."""
    pieces = world.pieces
    slowest, fastest = pieces.min_speed_mps[~pieces.moored].min(), pieces.max_speed_mps.max()
    return np.unique(np.geomspace(slowest, fastest, count))


def constant_schedules(boat: Boat, world: World, speeds_mps: FloatArray, *, waits: int = 1) -> Schedule:
    """Return a run for each speed, engine setting, rig and share of the optional waits."""
    pieces = world.pieces
    spare_s = pieces.most_stay_s - pieces.least_stay_s
    engines = [(False, 0.0), *((True, level) for level in ENGINE_LEVELS[boat.layout])]
    wait_shares = np.linspace(0.0, 1.0, waits) if spare_s.any() else [0.0]
    runs = np.array(
        [
            (speed_mps, *engine, rig, wait_share)
            for speed_mps, engine, rig, wait_share in itertools.product(
                speeds_mps, engines, rigs(boat, world), wait_shares
            )
        ]
    )
    speed_mps, engine_on, level, rig, wait_share = runs.T
    moored = pieces.moored[:, None]
    may_run = ~pieces.no_engine[:, None] & (~moored | (boat.layout is Layout.SERIES))
    running = (engine_on > 0.0) & may_run
    return Schedule(
        speed_mps=np.clip(speed_mps, pieces.min_speed_mps[:, None], pieces.max_speed_mps[:, None]),
        engine_on=running,
        charge_level=level * running,
        rig=np.where(moored, Rig.FURLED, rig).astype(np.intp),
        stay_s=pieces.least_stay_s[:, None] + spare_s[:, None] * wait_share,
        run_share=np.ones(running.shape),
    )
