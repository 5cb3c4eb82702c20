"""Lays an earlier plan over what remains of the route, as the place for a new search to start."""

import numpy as np

from models.quantities import Rig
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.passage.pieces import Pieces
from planner.passage.schedule import Schedule
from planner.plan import Plan

#: Where in each stage the earlier plan is looked at.
_SAMPLES = (np.arange(15) + 0.5) / 15


def carried_over(previous: Plan, pieces: Pieces) -> Schedule | None:
    """Return the earlier plan's controls by stage, matched by the distance still to go."""
    moving = [step for step in previous.steps if step.speed_kn > 0.0]
    if not moving:
        return None
    to_go_m = np.cumsum(pieces.length_m[::-1])[::-1, None] - pieces.length_m[:, None] * _SAMPLES
    made_m = np.array([step.distance_nm for step in moving]) * M_PER_NM
    nearest = np.minimum(np.searchsorted(made_m, made_m[-1] - to_go_m), len(moving) - 1)
    generating = np.array(["generator" in step.source for step in moving])[nearest]
    ends = generating[:, 0] & ~generating[:, -1]
    steps = [moving[index] for index in nearest[:, len(_SAMPLES) // 2]]
    first_steps = [moving[index] for index in nearest[:, 0]]
    running = (ends | [step.engine_on for step in steps]) & ~pieces.no_engine & ~pieces.moored
    level = np.where(ends, [step.charge_level for step in first_steps], [step.charge_level for step in steps])
    speed_mps = np.array([step.speed_kn for step in steps]) * MPS_PER_KN

    stay_s = pieces.least_stay_s.copy()
    for leg in np.unique(pieces.leg[pieces.most_stay_s > pieces.least_stay_s]):
        from_end = leg - pieces.leg[-1] - 1
        here = pieces.leg == leg
        spare_s = pieces.most_stay_s[here] - pieces.least_stay_s[here]
        stopped_s = previous.legs[from_end].stop_h * S_PER_H if -from_end <= len(previous.legs) else 0.0
        stay_s[here] += spare_s * np.clip((stopped_s - stay_s[here].sum()) / spare_s.sum(), 0.0, 1.0)
    return Schedule(
        speed_mps=np.clip(speed_mps, pieces.min_speed_mps, pieces.max_speed_mps),
        engine_on=running,
        charge_level=level * running,
        rig=np.array([Rig[step.rig.upper()] for step in steps]) * ~pieces.moored,
        stay_s=stay_s,
        run_share=np.where(ends & running, generating.mean(axis=1), 1.0),
    )
