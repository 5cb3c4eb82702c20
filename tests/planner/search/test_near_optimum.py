"""Voyages on which a local search goes astray, against references that share none of it."""

import pytest

from benchmarks.reference.exhaustive import best_of_all, small_voyage
from benchmarks.reference.programme import least_fuel_l, least_time_h
from benchmarks.reference.voyages import generator_voyage, solar_voyage


@pytest.mark.parametrize("seed", [25, 82], ids=["an ordinary passage", "in just before the last night"])
def test_a_solar_voyage_is_within_half_a_percent_of_the_linear_programme(seed):
    voyage = solar_voyage(seed)
    assert 0.9995 < voyage.plan().duration_h / least_time_h(voyage) < 1.005


@pytest.mark.parametrize("seed", [1022, 1030, 1075])
def test_a_generator_voyage_is_near_its_fuel_bound(seed):
    voyage = generator_voyage(seed)
    assert 0.9995 < voyage.plan().fuel_l / least_fuel_l(voyage) < 1.015


@pytest.mark.parametrize("seed", [9, 19], ids=["no generator needed", "the minimum run makes too much"])
def test_a_small_voyage_with_sail_and_current_matches_exhaustive_search(seed):
    voyage = small_voyage(seed)
    assert voyage.plan().fuel_l <= 1.005 * best_of_all(voyage)
