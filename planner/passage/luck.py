"""How the conditions that runs really meet differ from the forecast."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import FloatArray, IntArray
from models.quantities import Conditions

_ADDED = ("wind_along_mps", "wind_across_mps", "current_along_mps", "current_across_mps")


@dataclass(frozen=True)
class Luck:
    """Errors by row and scenario, each named after its field of `Conditions`.

    Those of wind and current are added; the others are factors.
    """

    errors: dict[str, FloatArray]
    #: A row is a stage or, on a route of very many, this many of them.
    stages_in_row: int = 1

    @property
    def runs(self) -> int:
        """How many scenarios these are."""
        return int(next(iter(self.errors.values())).shape[1])

    def take_runs(self, runs: slice | IntArray) -> "Luck":
        """Return some of the scenarios."""
        return replace(self, errors={name: error[:, runs] for name, error in self.errors.items()})

    def grouped(self, groups: int) -> "Luck":
        """Return the mean of each of some equal groups of successive scenarios."""
        means = {name: each.reshape(len(each), groups, -1).mean(axis=2) for name, each in self.errors.items()}
        return replace(self, errors=means)

    def after_none(self) -> "Luck":
        """Return the scenarios after a first that is the forecast itself."""
        padded = {
            name: np.insert(error, 0, 0.0 if name in _ADDED else 1.0, axis=1)
            for name, error in self.errors.items()
        }
        return replace(self, errors=padded)

    def in_steps(self, stage: IntArray) -> "Luck":
        """Return the errors by step, given each step's stage: one column for all runs, or one for each."""
        row = stage // self.stages_in_row
        if row.shape[1] == 1:
            return Luck({name: error[row[:, 0]] for name, error in self.errors.items()})
        index = row * row.shape[1] + np.arange(row.shape[1])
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
