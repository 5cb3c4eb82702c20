"""How the conditions that runs really meet differ from the forecast."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray, IntArray
from models.quantities import Conditions

_ADDED = ("wind_along_mps", "wind_across_mps", "current_along_mps", "current_across_mps")


@dataclass(frozen=True)
class Luck:
    """Errors by stage and scenario, each named after its field of `Conditions`.

    Those of wind and current are added; the others are factors.
    """

    errors: dict[str, FloatArray]

    @property
    def runs(self) -> int:
        """How many scenarios these are."""
        return int(next(iter(self.errors.values())).shape[1])

    def take_runs(self, runs: slice | IntArray) -> "Luck":
        """Return some of the scenarios."""
        return Luck({name: error[:, runs] for name, error in self.errors.items()})

    def grouped(self, groups: int) -> "Luck":
        """Return the mean of each of some equal groups of successive scenarios."""
        return Luck(
            {name: error.reshape(len(error), groups, -1).mean(axis=2) for name, error in self.errors.items()}
        )

    def after_none(self) -> "Luck":
        """Return the scenarios after a first that is the forecast itself."""
        padded = {
            name: np.insert(error, 0, 0.0 if name in _ADDED else 1.0, axis=1)
            for name, error in self.errors.items()
        }
        return Luck(padded)

    def in_steps(self, stage: IntArray) -> "Luck":
        """Return the errors by step, given each step's stage: one column for all runs, or one for each."""
        if stage.shape[1] == 1:
            return Luck({name: error[stage[:, 0]] for name, error in self.errors.items()})
        index = stage * stage.shape[1] + np.arange(stage.shape[1])
        return Luck({name: error.take(index) for name, error in self.errors.items()})

    def met(
        self, forecast: Conditions, steps: slice = slice(None), *, only_current: bool = False
    ) -> Conditions:
        """Return the conditions that are met where `forecast` is expected."""
        changed = {}
        for name, error in self.errors.items():
            if not only_current or name.startswith("current"):
                expected = getattr(forecast, name)
                changed[name] = expected + error[steps] if name in _ADDED else expected * error[steps]
        return replace(forecast, **changed)
