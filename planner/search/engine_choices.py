"""What a pass may do with the engine in each stage: a few uses near the reference's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.boat import Layout
from planner.search.schedule import Schedule

#: The charge levels worth a first look, by layout.
_FIRST_LEVELS = {
    Layout.ELECTRIC: (),
    Layout.SERIES: (1.0, 0.5),
    Layout.PARALLEL: (0.0, 0.6, -1.0),
    Layout.ENGINE: (0.0,),
}
#: The levels at which a later pass tries to start an engine on the shaft.
_STARTING_LEVELS = (0.0, 0.5, 1.0)
#: Each use of the engine costs a pass as much again.
_MOST_USES = 5
#: A generator is not run for less than this share of a stage, nor at less than this load.
_LEAST_SHARE, _LEAST_LOAD = 0.03, 0.1


class _Use(NamedTuple):
    on: bool
    level: float
    #: Under 1, the engine stops within the stage. Whole stages alone waste up to a tenth of a short run.
    share: float = 1.0


_OFF = _Use(False, 0.0)
#: A first look also tries these runs, which end within their stage.
_FIRST_SHORT_USES = {
    Layout.SERIES: (_Use(True, 1.0, 1 / 3), _Use(True, 1.0, 2 / 3)),
    Layout.PARALLEL: (_Use(True, 0.0, 1 / 3),),
}


@dataclass(frozen=True)
class EngineChoices:
    """By stage and use. Only the first `count` uses of a stage differ; the rest repeat its first."""

    on: BoolArray
    level: FloatArray
    share: FloatArray
    count: IntArray


def engine_choices(layout: Layout, reference: Schedule, *, step: float | None) -> EngineChoices:
    """Return the uses to try: those a `step` from the reference's or, with None, the usual ones."""
    columns = (reference.engine_on, reference.charge_level, reference.run_share)
    uses = [_Use(*use) if use[0] else _OFF for use in zip(*(c.tolist() for c in columns), strict=True)]
    if step is None or layout in (Layout.ELECTRIC, Layout.ENGINE):
        usual = [_OFF, *(_Use(True, level) for level in _FIRST_LEVELS[layout])]
        usual += _FIRST_SHORT_USES.get(layout, ())
        stages = [usual] * len(uses)
    elif layout is Layout.PARALLEL:
        stages = [_engine_uses(use, step) for use in uses]
    else:
        neighbours = zip([_OFF, *uses], uses, [*uses[1:], _OFF], strict=False)
        stages = [_generator_uses(*three, step) for three in neighbours]
    stages = [list(dict.fromkeys(stage))[:_MOST_USES] for stage in stages]
    count = np.array([len(stage) for stage in stages])
    table = np.array([stage + stage[:1] * (count.max() - len(stage)) for stage in stages], dtype=float)
    return EngineChoices(table[..., 0] > 0.0, table[..., 1], table[..., 2], count)


def _engine_uses(use: _Use, step: float) -> list[_Use]:
    if not use.on:
        return [_OFF, *(_Use(True, level) for level in _STARTING_LEVELS), *_FIRST_SHORT_USES[Layout.PARALLEL]]
    varied = [use._replace(level=min(max(use.level + change, -1.0), 1.0)) for change in (0.0, -step, step)]
    return [
        *varied,
        _OFF,
        use._replace(share=min(use.share + step, 1.0) if use.share < 1.0 else 1.0 - 2.0 * step),
    ]


def _generator_uses(before: _Use, use: _Use, after: _Use, step: float) -> list[_Use]:
    """The likeliest first, as only the first few that differ are tried."""

    def lasting(share: float) -> _Use:
        level = use.level if use.on else before.level if before.on else 1.0
        return _Use(True, level, min(share, 1.0)) if share >= _LEAST_SHARE else _OFF

    uses = [use, _OFF, lasting(1.0)]
    if use.on and (use.share < 1.0 or not after.on):
        uses += [lasting(use.share - step), lasting(use.share + step)]
    elif not use.on and before.on and before.share == 1.0:
        uses += [lasting(step), lasting(2.0 * step)]
    if use.on:
        levels = (use.level + step, use.level - step, _LEAST_LOAD)
        uses += [use._replace(level=min(max(level, _LEAST_LOAD), 1.0)) for level in levels]
    return [*uses, lasting(0.5)]
