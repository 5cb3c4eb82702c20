"""The controls for each piece of a course."""

from dataclasses import dataclass, fields

import numpy as np

from models.arrays import BoolArray, FloatArray, IntArray
from models.quantities import Controls, Rig


@dataclass(frozen=True)
class Schedule:
    """Arrays by piece (or by stage), with a second axis where several runs are sailed side by side."""

    speed_mps: FloatArray
    engine_on: BoolArray
    charge_level: FloatArray
    rig: IntArray
    #: How long each piece of a stop lasts; 0 under way.
    stay_s: FloatArray
    #: The share of its stage after which a running generator stops; 1 where it runs on.
    run_share: FloatArray

    def __getitem__(self, index: object) -> "Schedule":
        return Schedule(**{field.name: getattr(self, field.name)[index] for field in fields(self)})

    def controls(self, *, can_regenerate: bool) -> Controls:
        """Return the controls for the physics. Regeneration takes only surplus, so it is on under sail."""
        sailing = self.rig != Rig.FURLED
        return Controls(
            speed_mps=self.speed_mps,
            engine_on=self.engine_on if np.any(self.engine_on) else False,
            charge_level=self.charge_level,
            rig=self.rig if np.any(sailing) else Rig.FURLED,
            regenerate=sailing if can_regenerate and np.any(sailing) else False,
        )


def side_by_side(schedules: list[Schedule]) -> Schedule:
    """Return the runs of several schedules as one."""
    names = [field.name for field in fields(Schedule)]
    return Schedule(**{name: np.hstack([getattr(runs, name) for runs in schedules]) for name in names})
