from planner.weather.columns import forecast_from_columns
from planner.weather.merged import merge

DAY_S = 86_400
NOW_S = 20_000 * DAY_S


def made(days_ago, **columns):
    issued_s = NOW_S - days_ago * DAY_S
    return forecast_from_columns([issued_s, issued_s + 5 * DAY_S], issued_s=issued_s, **columns).sources[0]


def test_the_age_is_that_of_the_oldest_file_that_still_matters():
    wind = made(0, wind_kn=10, wind_from_deg=0)
    assert merge([made(2, cloud_pct=50), wind]).issued_s == NOW_S - 2 * DAY_S
    assert merge([made(400, cloud_pct=50), wind]).issued_s == NOW_S
