"""What a pass may do with the engine in each stage: a few ways near the reference's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Layout
from planner.schedule import Schedule
from planner.search.sweep import ENGINE_LEVELS

_MOST_WAYS = 5
_LEAST_SHARE = 0.03


class _Way(NamedTuple):
    on: bool
    level: float
    #: Under 1, the generator stops within the stage. Whole stages alone waste up to a tenth of a short run.
    share: float = 1.0


_OFF = _Way(False, 0.0)


@dataclass(frozen=True)
class EngineChoices:
    """By stage and way. Only the first `count` ways of a stage differ; the rest repeat its first."""

    on: BoolArray
    level: FloatArray
    share: FloatArray
    count: IntArray


def engine_choices(layout: Layout, reference: Schedule, *, step: float, switches: bool) -> EngineChoices:
    """Return the ways to try. A `step` of 0 is a first look; without `switches`, runs stay where they are."""
    columns = (reference.engine_on, reference.charge_level, reference.run_share)
    ways = [_Way(*way) if way[0] else _OFF for way in zip(*(c.tolist() for c in columns), strict=True)]
    if not step or layout in (Layout.ELECTRIC, Layout.ENGINE):
        usual = [_OFF, *(_Way(True, level) for level in ENGINE_LEVELS[layout])]
        usual += [_Way(True, 1.0, 1 / 3), _Way(True, 1.0, 2 / 3)] if layout is Layout.SERIES else []
        stages = [usual if switches else [way] for way in ways]
    elif layout is Layout.PARALLEL:
        stages = [_engine_ways(way, step, switches=switches) for way in ways]
    else:
        neighbours = zip([_OFF, *ways], ways, [*ways[1:], _OFF], strict=False)
        stages = [_generator_ways(*three, step, switches=switches) for three in neighbours]
    stages = [list(dict.fromkeys(stage))[:_MOST_WAYS] for stage in stages]
    count = np.array([len(stage) for stage in stages])
    table = np.array([stage + stage[:1] * (count.max() - len(stage)) for stage in stages], dtype=float)
    return EngineChoices(table[..., 0] > 0.0, table[..., 1], table[..., 2], count)


def _engine_ways(way: _Way, step: float, *, switches: bool) -> list[_Way]:
    if not way.on:
        return [_OFF, *(_Way(True, level) for level in (0.0, 0.5, 1.0) if switches)]
    varied = [_Way(True, min(max(way.level + change, -1.0), 1.0)) for change in (0.0, -step, step)]
    return [*varied, _OFF] if switches else varied


def _generator_ways(before: _Way, way: _Way, after: _Way, step: float, *, switches: bool) -> list[_Way]:
    def lasting(share: float) -> _Way:
        level = way.level if way.on else before.level if before.on else 1.0
        return _Way(True, level, min(share, 1.0)) if share >= _LEAST_SHARE else _OFF

    ways = [way, _OFF, lasting(1.0)] if switches else [way]
    if way.on and (way.share < 1.0 or not after.on):
        ways += [lasting(way.share - step), lasting(way.share + step)]
    elif not way.on and before.on and before.share == 1.0:
        ways += [lasting(step), lasting(2.0 * step)]
    if way.on:
        changes = (step, -step, -5.0 * step)
        ways += [way._replace(level=min(max(way.level + change, 0.1), 1.0)) for change in changes]
    return [*ways, lasting(0.5)] if switches else ways
