import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.battery import Battery

LEAD = Battery(1200, 0.85, 1.0, max_charge_w=300, peukert_exponent=1.25, taper_s=3600)


def test_peukert_gives_the_textbook_run_time():
    # 100 Ah at the 20 h rate, drawn at 20 A with k = 1.25, lasts 20 (100 / (20 x 20))^1.25 = 3.536 h.
    assert LEAD.advance(1200, -240, 3.5355 * 3600) == pytest.approx(0, abs=0.1)


def test_a_slow_discharge_never_gives_more_than_the_rating():
    assert LEAD.advance(1200, -6, 100 * 3600) == pytest.approx(600)


def test_charge_is_limited_and_loses_its_share():
    assert LEAD.advance(0, 1000, 3600) == pytest.approx(300 * 0.85)
    assert LEAD.spilled_w(1000, 255, 3600) == pytest.approx(700)


def test_the_last_of_the_charge_goes_in_ever_more_slowly():
    levels_wh = LEAD.history(1100, np.full(60, 300.0), np.full(60, 60.0))
    assert levels_wh[-1] == pytest.approx(1200 - 100 / math.e)


@given(st.floats(0, 1200), st.lists(st.floats(-2000, 2000), min_size=1, max_size=30))
def test_no_battery_makes_energy_or_overfills(start_wh, powers_w):
    for battery in (LEAD, Battery(1200)):
        levels_wh = battery.history(start_wh, np.array(powers_w), np.full(len(powers_w), 900.0))
        assert levels_wh.max() <= 1200 + 1e-9
        assert levels_wh[-1] - start_wh <= sum(powers_w) / 4 + 1e-6
