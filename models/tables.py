"""Tables that are built once and read fast, and the array root search that builds them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import BoolArray, FloatArray, Floats, IntArray

# Secants settle a smooth load well within these rounds; the halvings then find even a step to 1e-7.
_SECANT_ROUNDS, _HALVING_ROUNDS = 8, 25


def is_nothing(value: ArrayLike) -> bool:
    """Whether a value is a plain 0 or False, so that the work it stands for can be skipped."""
    return not value if isinstance(value, float | int | np.generic) else np.ndim(value) == 0 and not value


@dataclass(frozen=True, slots=True)
class Curve:
    """Straight lines between points, level beyond the ends."""

    x: FloatArray
    y: FloatArray

    def __call__(self, x: Floats) -> FloatArray:
        return np.asarray(np.interp(x, self.x, self.y))


@dataclass(frozen=True, slots=True)
class Cell:
    """Where some points lie in a `Grid`. Finding that is shared by all the grid's surfaces."""

    index: IntArray
    x_share: FloatArray
    y_share: FloatArray


@dataclass(frozen=True, slots=True)
class Grid:
    """Two evenly spaced axes that start at zero."""

    x_end: float
    x_cells: int
    y_end: float
    y_cells: int

    def points(self) -> tuple[FloatArray, FloatArray]:
        """Return the axes, as a column and a row."""
        x = np.linspace(0.0, self.x_end, self.x_cells + 1)
        return x[:, None], np.linspace(0.0, self.y_end, self.y_cells + 1)[None, :]

    def locate(self, x: Floats, y: Floats) -> Cell:
        """Find points in the grid. Those beyond it extend its last cells."""
        x_place = np.multiply(x, self.x_cells / self.x_end)
        y_place = np.multiply(y, self.y_cells / self.y_end)
        row = np.minimum(x_place, self.x_cells - 1).astype(np.intp)
        column = np.minimum(y_place, self.y_cells - 1).astype(np.intp)
        return Cell(row * self.y_cells + column, x_place - row, y_place - column)


class Surface:
    """Bilinear interpolation of values at the points of a `Grid`."""

    def __init__(self, values: FloatArray) -> None:
        along_x = np.diff(values, axis=0)
        self._corner = values[:-1, :-1].ravel()
        self._per_x = along_x[:, :-1].ravel()
        self._per_y = np.diff(values[:-1], axis=1).ravel()
        self._twist = np.diff(along_x, axis=1).ravel()

    def __call__(self, cell: Cell) -> FloatArray:
        value = self._twist.take(cell.index, mode="clip")
        value *= cell.y_share
        value += self._per_x.take(cell.index, mode="clip")
        value *= cell.x_share
        value += self._corner.take(cell.index, mode="clip")
        value += self._per_y.take(cell.index, mode="clip") * cell.y_share
        return np.asarray(value)


def monotone_cubic(
    x: FloatArray, y: FloatArray, at: FloatArray, end_slopes: tuple[float, float]
) -> FloatArray:
    """Interpolate smoothly, never overshooting the data (Fritsch and Butland, 1984).

    This is scipy's PCHIP with the end slopes given, so that the curve joins its extensions without a
    kink. Loading a boat is thereby also spared the import of scipy.
    """
    width = np.diff(x)
    secant = np.diff(y) / width
    slope = np.zeros_like(x)
    same_way = np.flatnonzero(secant[:-1] * secant[1:] > 0)
    left, right = 2 * width[same_way + 1] + width[same_way], width[same_way + 1] + 2 * width[same_way]
    slope[same_way + 1] = (left + right) / (left / secant[same_way] + right / secant[same_way + 1])
    for end, wanted in zip((0, -1), end_slopes, strict=True):
        slope[end] = np.clip(wanted, min(0.0, 3 * secant[end]), max(0.0, 3 * secant[end]))
    index = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    t = (at - x[index]) / width[index]
    rise = t * t * (3 - 2 * t)
    bend = width[index] * t * (1 - t) * (slope[index] * (1 - t) - slope[index + 1] * t)
    return np.asarray(y[index] * (1 - rise) + y[index + 1] * rise + bend)


def last_true(
    holds: Callable[[FloatArray], BoolArray], low: Floats, high: Floats, halvings: int = 40
) -> FloatArray:
    """Bisect for the point between `low` and `high` at which a condition stops holding.

    It stops on the bracket's width, so it ends on any function, even one with steps or several roots.
    The result is on the side where the condition holds, or is `low` if it never does.
    """
    found = np.asarray(low, dtype=float)
    width = np.subtract(high, low)
    for _ in range(halvings):
        width = width / 2
        middle = found + width
        found = np.where(holds(middle), middle, found)
    return found


def speed_at_full_load(
    load_at: Callable[[FloatArray, BoolArray], FloatArray],
    speed_mps: FloatArray,
    load: FloatArray,
    tolerance: float,
) -> FloatArray:
    """Return, for points whose `load` is over 1, the speeds at which it is just under; 0 if it never is.

    `load_at` takes speeds for some of the points, and which those are. Load goes nearly with the cube of
    speed, so secants on its cube root need three or four rounds; halving takes over where they stray.
    """
    aim = np.cbrt(1.0 - tolerance / 2.0)
    low_mps, high_mps = np.zeros_like(speed_mps), speed_mps.copy()
    open_ = np.ones(len(speed_mps), dtype=bool)
    before_mps, before, last_mps, last = low_mps.copy(), low_mps - aim, speed_mps, np.cbrt(load) - aim
    for round_ in range(_SECANT_ROUNDS + _HALVING_ROUNDS):
        low, high = low_mps[open_], high_mps[open_]
        tried_mps = last_mps - last * (last_mps - before_mps) / np.where(
            last == before, np.inf, last - before
        )
        is_usable = (tried_mps > low) & (tried_mps < high) & (round_ < _SECANT_ROUNDS)
        tried_mps = np.where(is_usable, tried_mps, (low + high) / 2.0)
        load = np.broadcast_to(load_at(tried_mps, open_), tried_mps.shape)
        low, high = np.where(load <= 1.0, tried_mps, low), np.where(load <= 1.0, high, tried_mps)
        low_mps[open_], high_mps[open_] = low, high
        goes_on = ((load > 1.0) | (load < 1.0 - tolerance)) & (
            high - low > tolerance * speed_mps[open_] / 3.0
        )
        if not goes_on.any():
            break
        open_[open_] = goes_on
        before_mps, before = last_mps[goes_on], last[goes_on]
        last_mps, last = tried_mps[goes_on], np.cbrt(load[goes_on]) - aim
    return low_mps
