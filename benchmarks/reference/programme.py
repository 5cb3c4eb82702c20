"""A voyage as a linear programme, solved by HiGHS.

Sunshine is level within each hour and all losses are convex, so one speed an hour loses nothing. The cube
is replaced by its tangents, and the generator may give any output at its best fuel rate. Both only help,
so no plan can beat the result.
"""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.reference.voyages import LONGEST_H, RESERVE, generator_voyage, solar_voyage

_TANGENTS = 60
#: Below this, a share of the fuel says more about one minimum run than about the search.
_LEAST_FUEL_L = 1.0


def _solve(voyage, duration_h, *, least_fuel):
    """Return the most distance in a time, or the least fuel for the voyage in exactly that time."""
    count = math.ceil(duration_h - 1e-9)
    hours = np.minimum(duration_h - np.arange(count), 1.0)
    # Variables, each by hour: speed, load, generator, charging, discharging, and the store at its end.
    one, span = sparse.identity(count), sparse.diags(hours)
    none = sparse.csr_matrix((count, count))
    at_kn = np.geomspace(voyage.min_kn, voyage.top_kn, _TANGENTS)
    slope = 3 * voyage.w_per_kn3 * at_kn**2
    tangents = [sparse.kron(slope[:, None], one), sparse.kron(-np.ones((_TANGENTS, 1)), one), *[None] * 4]
    bus = [none, one, -one, one, -one, none]
    store = [
        none,
        none,
        none,
        -voyage.efficiency * span,
        span / voyage.efficiency,
        one - sparse.eye(count, k=-1),
    ]
    rows = [tangents, bus, store]
    limits = [
        np.repeat(slope * at_kn - voyage.load_w(at_kn), count),
        voyage.solar_w[:count],
        np.r_[voyage.soc * voyage.capacity_wh, np.zeros(count - 1)],
    ]
    cost = np.zeros((6, count))
    if least_fuel:
        cost[2] = hours * voyage.full_l_per_h / voyage.generator_w
        rows.append([sparse.csr_matrix(-hours), *[None] * 5])
        limits.append([-voyage.distance_nm])
    else:
        cost[0] = -hours
    ranges = [(voyage.min_kn, voyage.top_kn), (0, np.inf), (0, voyage.generator_w), (0, np.inf), (0, np.inf)]
    bounds = np.repeat([*ranges, (RESERVE * voyage.capacity_wh, voyage.capacity_wh)], count, axis=0)
    result = linprog(cost.ravel(), sparse.bmat(rows), np.concatenate(limits), bounds=bounds)
    assert result.status in (0, 2), result.message
    return abs(result.fun) if result.status == 0 else None


def least_time_h(voyage):
    """Return the earliest possible arrival, or None if there is none within a week.

    Waiting out a night can lose distance, so the reach need not grow with time. But it cannot grow faster
    than the top speed, which says how far ahead it is safe to look.
    """
    early_h = late_h = voyage.distance_nm / voyage.top_kn
    while True:
        reach_nm = _solve(voyage, late_h, least_fuel=False) if late_h <= LONGEST_H else None
        if reach_nm is None:
            return None
        if reach_nm >= voyage.distance_nm - 1e-9:
            break
        early_h, late_h = late_h, late_h + max((voyage.distance_nm - reach_nm) / voyage.top_kn, 0.2)
    while late_h - early_h > 2e-5 * late_h:
        middle_h = (early_h + late_h) / 2
        arrives = _solve(voyage, middle_h, least_fuel=False) >= voyage.distance_nm
        early_h, late_h = (early_h, middle_h) if arrives else (middle_h, late_h)
    return early_h


def least_fuel_l(voyage):
    """Return a lower bound on the fuel, arriving at the deadline or an earlier whole hour; else None."""
    earliest_h = max(voyage.distance_nm / voyage.top_kn, voyage.deadline_h - 14)
    durations_h = [voyage.deadline_h, *range(math.ceil(earliest_h), math.ceil(voyage.deadline_h))]
    found = [_solve(voyage, duration_h, least_fuel=True) for duration_h in durations_h]
    return min((fuel_l for fuel_l in found if fuel_l is not None), default=None)


def solar_cases(count):
    """Yield the first voyages, by seed, that can be made at all, each with its least time."""
    cases = ((voyage, least_time_h(voyage)) for voyage in map(solar_voyage, itertools.count()))
    return itertools.islice((case for case in cases if case[1] is not None), count)


def generator_cases(count):
    """Yield the first voyages, by seed, that need a litre of fuel or more, each with its bound."""
    cases = ((voyage, least_fuel_l(voyage)) for voyage in map(generator_voyage, itertools.count(1000)))
    return itertools.islice((case for case in cases if (case[1] or 0) >= _LEAST_FUEL_L), count)
