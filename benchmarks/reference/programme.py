"""A voyage as a linear programme, solved by HiGHS.

Sunshine is level within each hour and all losses are convex, so one speed an hour loses nothing. With a
generator, each hour is shared freely between two modes, off and running, each with its own speed and
battery losses. The cube is replaced by its tangents, and there is no minimum run. Both only help, so no
plan can beat the result.
"""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.reference.voyages import LONGEST_H, RESERVE, generator_voyage, solar_voyage

_TANGENTS = 60
#: A mode's variables, each by hour: its share of the hour, and then means over the whole hour.
_SHARE, _SPEED, _LOAD, _MADE, _IN, _OUT, _VARIABLES = range(7)
#: Below this, a share of the fuel says more about one minimum run than about the search.
_LEAST_FUEL_L = 1.0


def _one_mode(voyage, count, generator_w):
    """Return the rows, each at most zero, that bind one mode's variables to its share of each hour."""
    at_kn = np.geomspace(voyage.min_kn, voyage.top_kn, _TANGENTS)
    slope = 3 * voyage.w_per_kn3 * at_kn**2
    rows = np.zeros((_TANGENTS + 3, _VARIABLES))
    rows[3:, _SHARE], rows[3:, _SPEED], rows[3:, _LOAD] = voyage.load_w(at_kn) - slope * at_kn, slope, -1
    rows[0, [_SHARE, _SPEED]] = voyage.min_kn, -1
    rows[1, [_SHARE, _SPEED]] = -voyage.top_kn, 1
    rows[2, [_SHARE, _MADE]] = -generator_w, 1
    one = sparse.identity(count)
    bus = sparse.kron(_row({_LOAD: 1, _MADE: -1, _IN: 1, _OUT: -1}), one)
    sun = sparse.kron(_row({_SHARE: 1}), sparse.diags(voyage.solar_w[:count]))
    return sparse.vstack([sparse.kron(sparse.csr_matrix(rows), one), bus - sun])


def _row(coefficients):
    return np.array([[coefficients.get(variable, 0.0) for variable in range(_VARIABLES)]])


def _solve(voyage, duration_h, *, least_fuel):
    """Return the most distance in a time, or the least fuel for the voyage in exactly that time."""
    count = math.ceil(duration_h - 1e-9)
    hours = np.minimum(duration_h - np.arange(count), 1.0)
    outputs_w = (0.0, voyage.generator_w) if least_fuel else (0.0,)

    def over_modes(coefficients, by_hour, store=None):
        blocks = [sparse.kron(_row(coefficients), by_hour)] * len(outputs_w)
        return sparse.hstack(
            [*blocks, sparse.csr_matrix((by_hour.shape[0], count)) if store is None else store]
        )

    one = sparse.identity(count)
    modes = sparse.block_diag([_one_mode(voyage, count, output_w) for output_w in outputs_w])
    flow = {_IN: -voyage.efficiency, _OUT: 1 / voyage.efficiency}
    rows = [
        sparse.hstack([modes, sparse.csr_matrix((modes.shape[0], count))]),
        over_modes(flow, sparse.diags(hours), store=one - sparse.eye(count, k=-1)),
    ]
    limits = np.r_[np.zeros(modes.shape[0]), voyage.soc * voyage.capacity_wh, np.zeros(count - 1)]
    cost = minus_distance = over_modes({_SPEED: -1}, hours[None, :]).toarray()
    if least_fuel:
        rows, limits = [*rows, minus_distance], np.r_[limits, -voyage.distance_nm]
        per_w = (voyage.full_l_per_h - voyage.idle_l_per_h) / voyage.generator_w
        running = np.kron(_row({_SHARE: voyage.idle_l_per_h, _MADE: per_w}), hours).ravel()
        cost = np.r_[0 * running, running, np.zeros(count)]
    bounds = [(0, None)] * modes.shape[1] + [(RESERVE * voyage.capacity_wh, voyage.capacity_wh)] * count
    result = linprog(cost, sparse.vstack(rows), limits, over_modes({_SHARE: 1}, one), np.ones(count), bounds)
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


def solar_cases(count, first_seed=0):
    """Yield the first voyages, by seed, that can be made at all, each with its least time."""
    cases = ((voyage, least_time_h(voyage)) for voyage in map(solar_voyage, itertools.count(first_seed)))
    return itertools.islice((case for case in cases if case[1] is not None), count)


def generator_cases(count, first_seed=1000):
    """Yield the first voyages, by seed, that need a litre of fuel or more, each with its bound."""
    cases = ((voyage, least_fuel_l(voyage)) for voyage in map(generator_voyage, itertools.count(first_seed)))
    return itertools.islice((case for case in cases if (case[1] or 0) >= _LEAST_FUEL_L), count)
