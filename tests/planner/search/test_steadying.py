from dataclasses import replace

import numpy as np
import pytest

from planner.passage.pieces import cut
from planner.passage.schedule import Schedule
from planner.search.labels import Path
from planner.search.steadying import steadied
from tests.voyages import north

COURSE = cut(north(7), stages=7, min_speed_mps=0.5, top_speed_mps=4.0)


def path(speeds_mps, stage_s=600.0):
    zeros = np.zeros(7)
    schedule = Schedule(
        np.array(speeds_mps, dtype=float), zeros > 0, zeros, zeros.astype(int), zeros, zeros + 1
    )
    return Path(schedule, stage_s * np.arange(8), zeros, zeros, 0.0)


def test_a_brief_dip_is_shared_with_its_neighbours():
    steady = steadied(path([2, 2, 2, 1, 2, 2, 2]), COURSE)
    assert steady.schedule.speed_mps == pytest.approx([2, 1.8, 1.8, 1.8, 1.8, 1.8, 2])


def test_a_trend_a_long_lull_and_a_speed_limit_are_left_alone():
    assert steadied(path([1, 1.5, 2, 2.5, 3, 3, 3]), COURSE) is None
    assert steadied(path([2, 2, 2, 1, 2, 2, 2], stage_s=3600.0), COURSE) is None
    limited = replace(COURSE, max_speed_mps=np.array([4, 4, 4, 1, 4, 4, 4.0]))
    assert steadied(path([2, 2, 2, 1, 2, 2, 2]), limited) is None
