"""What each fit answers, and the rule by which a new value earns its place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from models.arrays import BoolArray, FloatArray
from models.notice import Notice
from models.spec import BoatSpec

#: The place of a value in the boat file, such as ("solar", 0, "yield_factor").
Key = tuple[str | int, ...]
Changes = Mapping[Key, Any]
Status = Literal["updated", "no_better", "too_thin", "not_applicable"]

_FOLDS = 4
_TRIMMED_SHARE = 0.05
#: A fit must cut the error on data that it has not seen by this share, and by this many points.
_BETTER_SHARE, _BETTER_POINTS = 0.1, 0.3
#: A kept value's uncertainty is left alone within these factors. It is lowered more reluctantly than raised,
#: as the file may have been fitted to this very log.
_SAME_UNCERTAINTY = 1 / 1.35, 2.0
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Finding:
    """The outcome for one part of the boat. Errors are mean absolute, on data left out of the fit."""

    name: str
    status: Status
    summary: str
    samples: int = 0
    error_before_pct: float | None = None
    error_after_pct: float | None = None
    #: One standard error of the value that now stands.
    uncertainty_pct: float | None = None
    #: The run that would settle what is still open.
    advice: str | None = None
    changes: Changes = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()


def value_at(document: Any, key: Sequence[str | int]) -> Any:
    """Return what a boat file, as nested tables, holds at a place."""
    for part in key:
        document = document[part]
    return document


def changed(spec: BoatSpec, changes: Changes) -> BoatSpec:
    """Return the boat file with some values replaced."""
    document = spec.model_dump(mode="json", exclude_none=True)
    for (*path, last), value in changes.items():
        value_at(document, path)[last] = value
    return BoatSpec.model_validate(document)


def spread(values: FloatArray) -> float:
    """Return a standard deviation that outliers do not sway."""
    known = values[np.isfinite(values)]
    return _MAD_TO_SD * float(np.median(np.abs(known - np.median(known)))) if len(known) else 0.0


def robust_ratio(top: FloatArray, bottom: FloatArray) -> float:
    """Return the ratio of two sums, without the pairs whose own ratio is far from the rest."""
    ratios = top / bottom
    typical = np.median(ratios)
    kept = np.abs(ratios - typical) <= max(3 * spread(ratios), 0.05 * abs(typical))
    return float(top[kept].sum() / bottom[kept].sum())


def folds_of(group: FloatArray, *, finer: FloatArray | None = None) -> FloatArray:
    """Deal whole groups, such as trips or days, into folds. With fewer than three, deal `finer` groups."""
    if finer is not None and len(np.unique(group)) < 3:
        group = finer
    return np.asarray(np.unique(group, return_inverse=True)[1] % _FOLDS, dtype=float)


def held_out(folds: FloatArray, predict_from: Callable[[BoolArray], FloatArray]) -> FloatArray:
    """Return each sample's prediction by a fit to the other folds."""
    predicted = np.full(len(folds), np.nan)
    for fold in np.unique(folds):
        predicted[folds == fold] = predict_from(folds != fold)[folds == fold]
    return predicted


def errors_pct(actual: FloatArray, before: FloatArray, after: FloatArray) -> tuple[float, float]:
    """Return the mean absolute errors, without the twentieth of samples that both miss most."""
    misses = np.abs(before - actual), np.abs(after - actual)
    least = np.minimum(*misses)
    kept = least <= np.quantile(least, 1 - _TRIMMED_SHARE, method="higher")
    scale = 100 / max(float(np.abs(actual[kept]).sum()), 1e-9)
    return round(float(misses[0][kept].sum()) * scale, 1), round(float(misses[1][kept].sum()) * scale, 1)


def is_better(before_pct: float, after_pct: float) -> bool:
    """Whether the gain is more than chance would give."""
    return before_pct - after_pct >= max(_BETTER_SHARE * before_pct, _BETTER_POINTS)


def group_error_pct(actual: FloatArray, predicted: FloatArray, group: FloatArray) -> float:
    """Return the root mean square error of whole groups: what matters to a voyage, where noise evens out."""
    usable = (predicted > 0) & (actual > 0)
    parts = [usable & (group == name) for name in np.unique(group[usable])]
    logs = np.log([robust_ratio(actual[part], predicted[part]) for part in parts] or [np.e])
    return min(100 * float(np.sqrt(np.mean(logs**2))), 100.0)


def standing_error_pct(
    actual: FloatArray, before: FloatArray, after: FloatArray, group: FloatArray, *, updated: bool
) -> float:
    """Return the group error of the value that stands.

    A value that is kept may have been fitted to this very log, so it is credited with no less error than
    a fresh fit makes on unseen data.
    """
    unseen_pct = group_error_pct(actual, after, group)
    return unseen_pct if updated else max(unseen_pct, group_error_pct(actual, before, group))


def uncertainty(spec: BoatSpec, key: str, found_pct: float, *, updated: bool) -> tuple[float, Changes]:
    """Return the uncertainty that is to stand, and the change to the boat file that this needs."""
    stated_pct, found_pct = getattr(spec.uncertainty, key), round(min(found_pct, 100.0), 1)
    low, high = _SAME_UNCERTAINTY
    if not updated and low * found_pct <= stated_pct <= high * found_pct:
        return stated_pct, {}
    return found_pct, {("uncertainty", key): found_pct}
