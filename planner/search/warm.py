"""Lays an earlier plan over what remains of the route, as the place for a new search to start."""

import numpy as np

from models.quantities import Rig
from models.units import M_PER_NM, MPS_PER_KN, S_PER_H
from planner.course import Course
from planner.plan import Plan
from planner.schedule import Schedule

#: Where in each stage the earlier plan is looked at.
_SAMPLES = (np.arange(15) + 0.5) / 15


def carried_over(previous: Plan, course: Course) -> Schedule | None:
    """Return the earlier plan's controls by stage, matched by the distance still to go."""
    moving = [step for step in previous.steps if step.speed_kn > 0.0]
    if not moving:
        return None
    to_go_m = np.cumsum(course.length_m[::-1])[::-1, None] - course.length_m[:, None] * _SAMPLES
    made_m = np.array([step.distance_nm for step in moving]) * M_PER_NM
    nearest = np.minimum(np.searchsorted(made_m, made_m[-1] - to_go_m), len(moving) - 1)
    generating = np.array(["generator" in step.source for step in moving])[nearest]
    ends = generating[:, 0] & ~generating[:, -1]
    steps = [moving[index] for index in nearest[:, len(_SAMPLES) // 2]]
    first_steps = [moving[index] for index in nearest[:, 0]]
    running = (ends | [step.engine_on for step in steps]) & ~course.no_engine & ~course.moored
    level = np.where(ends, [step.charge_level for step in first_steps], [step.charge_level for step in steps])
    speed_mps = np.array([step.speed_kn for step in steps]) * MPS_PER_KN

    stay_s = course.least_stay_s.copy()
    for leg in np.unique(course.leg[course.most_stay_s > course.least_stay_s]):
        from_end = leg - course.leg[-1] - 1
        here = course.leg == leg
        spare_s = course.most_stay_s[here] - course.least_stay_s[here]
        stopped_s = previous.legs[from_end].stop_h * S_PER_H if -from_end <= len(previous.legs) else 0.0
        stay_s[here] += spare_s * np.clip((stopped_s - stay_s[here].sum()) / spare_s.sum(), 0.0, 1.0)
    return Schedule(
        speed_mps=np.clip(speed_mps, course.min_speed_mps, course.max_speed_mps),
        engine_on=running,
        charge_level=level * running,
        rig=np.array([Rig[step.rig.upper()] for step in steps]) * ~course.moored,
        stay_s=stay_s,
        run_share=np.where(ends & running, generating.mean(axis=1), 1.0),
    )
