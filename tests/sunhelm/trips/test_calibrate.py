import tomllib
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pvlib
import pytest

from models.quantities import Conditions, Controls
from models.step import power_flows
from sunhelm.boat_file import load_boat
from sunhelm.trips.calibrate import calibrate
from sunhelm.trips.importing import import_log
from telemetry.log.writer import LogWriter
from tests import logs, voyages
from tests.logs import DAY, JUNE

pytestmark = pytest.mark.filterwarnings("ignore:::pvlib")

PANELS = logs.BOAT + "\n[[solar]]\npeak_w = 800\n"


def heavy_w(speed_kn):
    return 1.25 * logs.file_w(speed_kn)


@pytest.fixture
def boat_file(tmp_path):
    (path := tmp_path / "skiff.toml").write_text(logs.BOAT)
    return path


@pytest.fixture
def db(tmp_path):
    return tmp_path / "log.db"


@pytest.fixture
def learn(db, boat_file):
    """Log some trips, calibrate, and return the findings by name with the calibration."""

    def run(trips=(), *, text=None, **options):
        with LogWriter(db) as writer:
            for log in trips:
                writer.start_trip(log.time_s.iloc[0], boat="skiff")
                if "points" in log.attrs:
                    writer.forecast(log.attrs["points"], time_s=log.time_s.iloc[0])
                logs.write_live(writer, log)
        if text:
            boat_file.write_text(text)
        result = calibrate(boat_file, db, **options)
        return {found.name: found for found in result.findings}, result

    return run


def calm_w(boat, factor=1.0):
    return lambda kn: factor * power_flows(boat, Conditions(), Controls(kn * logs.KN)).motor_w


def three_trips(**truth):
    return [logs.measured(logs.wander(day, start_s=JUNE + day * DAY, **truth), day) for day in range(3)]


@pytest.mark.parametrize("factor", [1.25, 0.75])
def test_three_noisy_trips_predict_a_fourth_within_three_per_cent(learn, factor):
    truth = {
        "true_w": lambda kn: factor * logs.file_w(kn),
        "drag_m2": 1.5,
        "capacity_wh": 5000,
        "hotel_w": 45,
    }
    found, result = learn(three_trips(**truth))
    fourth = logs.wander(3, **truth)
    assert logs.predicted_wh(result.before, fourth) != pytest.approx(logs.energy_wh(fourth), rel=0.1)
    assert logs.predicted_wh(result.boat, fourth) == pytest.approx(logs.energy_wh(fourth), rel=0.03)
    assert found["drive"].error_after_pct < found["drive"].error_before_pct / 3
    assert result.boat.spec.uncertainty.drive_pct == found["drive"].uncertainty_pct < 5
    assert result.boat.battery.capacity_wh == pytest.approx(5000, rel=0.02)
    assert result.boat.hotel_w == pytest.approx(45, rel=0.1)
    # The motor is no stronger for the boat being heavier.
    assert result.boat.spec.hull.power_w[-1] <= 1800 * 1.02
    assert result.left_out_min["turning"] > 0


def test_the_new_file_keeps_comments_and_a_rerun_changes_nothing(learn, cli, db, boat_file, tmp_path):
    learn(three_trips(true_w=heavy_w, hotel_w=45))
    new = tmp_path / "new.toml"
    first = cli("calibrate", "--boat", boat_file, "--db", db, "--out", new, "--json").json
    text = new.read_text()
    assert all(
        comment in text
        for comment in ("# My own boat. Keep this comment.", "# a guess", "# from the brochure")
    )
    assert tomllib.loads(text)["estimated"] == ["battery.chemistry"]
    assert load_boat(new).spec.hull.power_w[1] == pytest.approx(750, rel=0.03)
    assert boat_file.read_text() == logs.BOAT
    assert cli("calibrate", "--boat", boat_file, "--db", db, "--json").json["findings"] == first["findings"]
    assert calibrate(new, db).changes == {}
    assert "exists" in cli("calibrate", "--boat", new, "--db", db, "--out", new).err
    assert "Drive" in cli("calibrate", "--boat", new, "--db", db, "--out", new, "--force").out
    assert new.read_text() == text


def test_thin_data_keeps_everything_and_says_what_to_run(learn, tmp_path):
    found, result = learn([logs.sail([(4, 5, 0)], true_w=heavy_w)], text=PANELS)
    assert {each.status for each in found.values()} == {"too_thin"}
    assert all(each.advice for each in found.values())
    result.write(tmp_path / "same.toml")
    assert (tmp_path / "same.toml").read_text() == PANELS


def test_a_true_file_is_left_alone(learn):
    found, result = learn(three_trips(true_w=calm_w(logs.boat_of()), wind=(0, 0), current=(0, 0)))
    assert [found[name].status for name in ("drive", "battery_capacity")] == ["no_better"] * 2
    assert result.boat.spec.hull == result.before.spec.hull


def test_power_in_the_wrong_unit_is_refused(learn):
    found, result = learn([logs.wander(1, true_w=lambda kn: 1000 * logs.file_w(kn), capacity_wh=6e6)])
    assert "units" in found["drive"].advice
    assert result.boat.spec.hull == result.before.spec.hull


def test_a_half_hour_on_reciprocal_courses_needs_no_water_speed(learn):
    runs = [run for kn in (3.5, 4.5, 5.5, 6.5) for run in ((3.75, kn, 80), (3.75, kn, 260))]
    trial = logs.sail(runs, step_s=1, true_w=heavy_w, current=(1.2, 80))
    found, result = learn([logs.measured(trial)[["time_s", "lat", "lon", "sog_kn", "motor_w"]]])
    fourth = logs.sail([(60, 4, 0), (60, 6, 0)], true_w=heavy_w)
    assert found["drive"].status == "updated"
    assert logs.predicted_wh(result.boat, fourth) == pytest.approx(logs.energy_wh(fourth), rel=0.03)


def test_ground_speed_one_way_is_used_only_on_the_owners_word(learn):
    log = logs.sail([(30, 4, 0), (30, 6, 0)], true_w=heavy_w)[["time_s", "sog_kn", "battery_w"]]
    found, _ = learn([log])
    assert found["drive"].status == "too_thin" and "--still-water" in found["drive"].advice
    assert learn(still_water=True)[1].boat.spec.hull.power_w[1] == pytest.approx(750, rel=0.02)


def test_sailing_is_left_out(learn):
    log = logs.sail([(20, 4, 0), (20, 6, 0), (120, 5, 0)], true_w=heavy_w)
    log["sailing"] = 1.0 * (log.index >= 480)
    _, result = learn([log.assign(motor_w=log.motor_w * (1 - 0.7 * log.sailing))])
    assert result.left_out_min["sailing"] == 120
    assert result.boat.spec.hull.power_w[1] == pytest.approx(750, rel=0.02)


def test_a_physical_hull_gets_a_factor(learn, boat_file):
    text = """
        id = "skiff"
        hull = {model = "towing_tank", speed_kn = [2, 4, 6, 8], resistance_n = [15, 60, 150, 330]}
        propeller = {model = "wageningen_b", diameter_m = 0.4, pitch_m = 0.3}
        motor = {model = "rated", power_w = 4000}
        battery = {capacity_wh = 6000}
    """
    true_w = calm_w(logs.boat_of(text), 1.25)
    _, result = learn([logs.measured(logs.wander(1, true_w=true_w, drag_m2=0))], text=text)
    result.write(boat_file, overwrite=True)
    assert load_boat(boat_file).spec.hull.power_factor == pytest.approx(1.25, rel=0.02)


@pytest.mark.parametrize("worsens", [True, False])
def test_fouling_and_fading_are_flagged_and_the_present_state_is_fitted(learn, worsens):
    def trip(week):
        truth = {
            "true_w": lambda kn: (1 + 0.03 * week * worsens) * logs.file_w(kn),
            "capacity_wh": 6000 - 100 * week * worsens,
        }
        runs = [(40, 4, 0), (40, 5.5, 90), (40, 6.5, 200)]
        return logs.measured(logs.sail(runs, start_s=JUNE + 14 * DAY * week, step_s=15, **truth), week)

    _, result = learn(map(trip, range(8)))
    assert {notice.code for notice in result.warnings} == (
        {"hull_fouling", "battery_fading"} if worsens else set()
    )
    assert result.boat.spec.hull.power_w[1] == pytest.approx(600 * (1.19 if worsens else 1), rel=0.03)
    assert result.boat.battery.capacity_wh == pytest.approx(5400 if worsens else 6000, rel=0.03)


def test_the_hotel_load_follows_the_local_hour(learn):
    def cooker_w(time_s):
        return np.where(time_s % DAY // 3600 == 17, 900.0, 30.0)

    days = logs.sail([(3 * 24 * 60, 0, 0)], step_s=60, hotel_w=cooker_w)[["time_s", "sog_kn", "battery_w"]]
    by_hour_w = learn([days], zone=ZoneInfo("Europe/Madrid"))[1].boat.spec.hotel_load_by_hour_w
    assert by_hour_w == pytest.approx([30] * 19 + [900] + [30] * 4, abs=10)


def sunny_day(day, *, cloud=1.0, shaded=0.0):
    """Six hours round the compass with flat panels at 80 % of the file's 0.91 W per W/m², by pvlib alone."""
    runs = [(15, 4, 45 * leg + 20 * day) for leg in range(24)]
    log = logs.sail(runs, start_s=JUNE + day * DAY + 1800, step_s=60).assign(soc_pct=60.0)
    times = pd.to_datetime(log.time_s, unit="s", utc=True)
    site = pvlib.location.Location(40, 3, altitude=0)
    sky, sun = site.get_clearsky(pd.DatetimeIndex(times)), site.get_solarposition(pd.DatetimeIndex(times))
    astern = ((sun.azimuth.to_numpy() - log.heading_deg) % 360).between(135, 225).to_numpy()
    light = cloud * (sky.dhi + (sky.ghi - sky.dhi) * (1 - shaded * astern)).to_numpy()
    cell_c = pvlib.temperature.faiman(light, 25, 1.4)
    log["solar_w"] = 0.8 * 0.95 * 0.96 * pvlib.pvsystem.pvwatts_dc(light, cell_c, 800, -0.004)
    log = log.drop(columns=["motor_w", "battery_w"])
    log.attrs["sky"] = [
        {"time_s": t, "ghi_w_m2": ghi} for t, ghi in zip(log.time_s[::15], sky.ghi[::15], strict=True)
    ]
    return log


def test_yield_and_shading_come_through_throttling_cloud_and_a_dead_day(learn):
    days = [sunny_day(day, shaded=0.6) for day in range(4)]
    days[0].loc[100:, ["solar_w", "solar_limited"]] = (250.0, 1.0)
    days[1].loc[250:, ["solar_w", "soc_pct"]] = (250.0, 100.0)
    days += [sunny_day(4, cloud=0.5), sunny_day(5, cloud=0.01)]
    found, result = learn(days, text=PANELS)
    (array,) = result.boat.spec.solar
    assert array.yield_factor == pytest.approx(0.8, abs=0.02)
    assert array.shading_by_bearing_pct == pytest.approx([0, 0, 0, 60, 60, 0, 0, 0], abs=6)
    assert "2027-06-06" in found["solar_yield"].notices[0].message


def test_forecast_error_is_learnt_from_the_raw_forecast(learn):
    days = [sunny_day(day, cloud=(1.0, 0.3)[day % 2]) for day in range(8)]
    for day, log in enumerate(days):
        # Right on one fine day and one dull day in four, and the wrong way round on the others.
        told = (1.0, 0.3, 0.3, 1.0)[day % 4]
        log.attrs["points"] = [point | {"ghi_w_m2": told * point["ghi_w_m2"]} for point in log.attrs["sky"]]
    found, result = learn(days, text=PANELS.replace("peak_w = 800", "peak_w = 640"))
    # Errors of 0.7 on half the days, on a mean of 0.65: 76 %, or 66 % with three usual days mixed in.
    assert found["forecast_error"].status == "updated"
    assert result.boat.spec.uncertainty.sun_forecast_pct == pytest.approx(66, abs=6)


@pytest.mark.parametrize(
    ("name", "power", "light", "peak_w", "daily_kwh_per_sun"),
    [
        ("nrel_serf_west_pv_15min.csv", "dc_power__772", "poa_irradiance__771", 7000, (5.4, 6.0)),
        ("nrel_rsf2_pv_wind_15min.csv", "inv2_dc_power__1135", "poa_irradiance__1055", 200_000, (132, 180)),
    ],
)
def test_measured_panels_are_unharmed_by_their_dead_day(
    shared_data, tmp_path, name, power, light, peak_w, daily_kwh_per_sun
):
    """Lossless level panels stand for the array, under the light measured in its plane."""
    (boat := tmp_path / "site.toml").write_text(
        logs.BOAT + f"[[solar]]\npeak_w = {peak_w}\nlosses_pct = 0\ncontroller_efficiency_pct = 100\n"
    )
    path, zone = shared_data / "irradiance" / name, timezone(timedelta(hours=-7))
    table = pd.read_csv(path, index_col=0)
    hours = (pd.to_datetime(table.index).tz_localize(zone) - voyages.MIDNIGHT).total_seconds() / 3600

    def sunlight(at):
        return np.interp(at, hours, table[light])

    weather = voyages.weather(ghi_w_m2=sunlight, dhi_w_m2=sunlight, dni_w_m2=0.0, air_temp_c=0.0)
    results = []
    for rows in (480, 384):
        table[:rows].to_csv(part := tmp_path / f"{rows}.csv")
        options = {"constants": {"lat": 39.74, "lon": -105.17}, "zone": zone, "day_first": False}
        import_log(part, tmp_path / f"{rows}.db", maps=["time=#1", f"solar_w={power}:W"], **options)
        results.append(calibrate(boat, tmp_path / f"{rows}.db", weather=weather))
    with_dead, without = (result.boat.spec.solar[0].yield_factor for result in results)
    assert with_dead == pytest.approx(without, rel=0.01)
    assert daily_kwh_per_sun[0] < with_dead * peak_w / 1000 < daily_kwh_per_sun[1]
    assert "2022-01-06" in results[0].warnings[0].message
