"""What a pass may do with the engine in each stage: a few ways near the reference's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Layout
from planner.passage.schedule import Schedule
from planner.passage.sweep import ENGINE_LEVELS

_MOST_USES = 5
_LEAST_SHARE = 0.03


class _Use(NamedTuple):
    on: bool
    level: float
    #: Under 1, the generator stops within the stage. Whole stages alone waste up to a tenth of a short run.
    share: float = 1.0


_OFF = _Use(False, 0.0)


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
    uses = [_Use(*use) if use[0] else _OFF for use in zip(*(c.tolist() for c in columns), strict=True)]
    if not step or layout in (Layout.ELECTRIC, Layout.ENGINE):
        usual = [_OFF, *(_Use(True, level) for level in ENGINE_LEVELS[layout])]
        usual += [_Use(True, 1.0, 1 / 3), _Use(True, 1.0, 2 / 3)] if layout is Layout.SERIES else []
        stages = [usual if switches else [use] for use in uses]
    elif layout is Layout.PARALLEL:
        stages = [_engine_uses(use, step, switches=switches) for use in uses]
    else:
        neighbours = zip([_OFF, *uses], uses, [*uses[1:], _OFF], strict=False)
        stages = [_generator_uses(*three, step, switches=switches) for three in neighbours]
    stages = [list(dict.fromkeys(stage))[:_MOST_USES] for stage in stages]
    count = np.array([len(stage) for stage in stages])
    table = np.array([stage + stage[:1] * (count.max() - len(stage)) for stage in stages], dtype=float)
    return EngineChoices(table[..., 0] > 0.0, table[..., 1], table[..., 2], count)


def _engine_uses(use: _Use, step: float, *, switches: bool) -> list[_Use]:
    if not use.on:
        return [_OFF, *(_Use(True, level) for level in (0.0, 0.5, 1.0) if switches)]
    varied = [_Use(True, min(max(use.level + change, -1.0), 1.0)) for change in (0.0, -step, step)]
    return [*varied, _OFF] if switches else varied


def _generator_uses(before: _Use, use: _Use, after: _Use, step: float, *, switches: bool) -> list[_Use]:
    def lasting(share: float) -> _Use:
        level = use.level if use.on else before.level if before.on else 1.0
        return _Use(True, level, min(share, 1.0)) if share >= _LEAST_SHARE else _OFF

    uses = [use, _OFF, lasting(1.0)] if switches else [use]
    if use.on and (use.share < 1.0 or not after.on):
        uses += [lasting(use.share - step), lasting(use.share + step)]
    elif not use.on and before.on and before.share == 1.0:
        uses += [lasting(step), lasting(2.0 * step)]
    if use.on:
        changes = (step, -step, -5.0 * step)
        uses += [use._replace(level=min(max(use.level + change, 0.1), 1.0)) for change in changes]
    return [*uses, lasting(0.5)] if switches else uses
