"""Sunlight has the right energy, at the right time on the road's clock."""

import datetime as dt
import gzip
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from scenarios.errors import InputError
from scenarios.weather import Solar, load_weather

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
HOURS = pd.date_range("2019-01-01", periods=8760, freq="h")
MIDDLES_H = (np.arange(288) + 0.5) / 12
JUNE, JANUARY = dt.date(2025, 6, 15), dt.date(2025, 1, 15)


def year_of(weather):
    return np.array([weather.ghi_w_m2(date) for date in HOURS[::24].date])


def middle_h(ghi):
    return np.average(MIDDLES_H, weights=ghi)


def lit_at(hour):
    return np.where(HOURS.hour == hour, 600.5, 0)


def tmy3(ghi=None):
    """At 75° west on UTC−5, with sun only in the row stamped 13:00."""
    ghi = lit_at(12) if ghi is None else ghi
    rows = [
        f"{time:%m/%d/%Y},{time.hour + 1:02}:00,0,{value}" for time, value in zip(HOURS, ghi, strict=True)
    ]
    header = [
        '1,"SOMEWHERE, EAST",NJ,-5.0,40.0,-75.0,10',
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2)",
    ]
    return "\n".join(header + rows)


def epw():
    rows = [
        f"2019,{time.month},{time.day},{time.hour + 1},0,?,1,1,1,1,1,1,1,{value}" + ",0" * 21
        for time, value in zip(HOURS, lit_at(12), strict=True)
    ]
    return "\n".join(["LOCATION,Somewhere,NJ,USA,TMYx,1,40.0,-75.0,-5.0,10", *["COMMENTS 1,none"] * 7, *rows])


def nsrdb():
    """Downloaded in UTC."""
    rows = [f"2019,{t.month},{t.day},{t.hour},30,{value}" for t, value in zip(HOURS, lit_at(17), strict=True)]
    about = ["Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone", "NSRDB,40.0,-75.0,0,10,-5"]
    return "\n".join([*about, "Year,Month,Day,Hour,Minute,GHI", *rows])


def pvgis():
    rows = [f"{time:%Y%m%d:%H%M},1.5,{value}" for time, value in zip(HOURS, lit_at(17), strict=True)]
    about = ["Latitude (decimal degrees): 40.0", "Longitude (decimal degrees): -75.0", "Elevation (m): 10.0"]
    months = ["Irradiance Time Offset (h): 0.5", "month,year", *(f"{month},2019" for month in range(1, 13))]
    return "\n".join([*about, *months, "time(UTC),T2m,G(h)", *rows, "", "G(h): Global irradiance (W/m2)"])


def pvgis_json():
    rows = [
        {"time(UTC)": f"{time:%Y%m%d:%H%M}", "G(h)": value}
        for time, value in zip(HOURS, lit_at(17), strict=True)
    ]
    place = {"latitude": 40.0, "longitude": -75.0, "irradiance_time_offset": 0.5}
    outputs = {"months_selected": [], "tmy_hourly": rows}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


def from_text(text, tmp_path, timezone=None, encoding="utf-8"):
    (tmp_path / "weather").write_bytes(text.encode(encoding))
    return load_weather(Solar(file=tmp_path / "weather"), timezone)


def assert_lit_from_noon_to_one(weather):
    expected = np.where((MIDDLES_H > 12) & (MIDDLES_H < 13), 600.5, 0)
    np.testing.assert_allclose(year_of(weather), np.tile(expected, (365, 1)), atol=1e-3)


@pytest.mark.parametrize("make", [tmy3, epw, nsrdb, pvgis, pvgis_json])
def test_each_formats_stamps_are_understood(tmp_path, make):
    """TMY3's 13:00 and EPW's hour 13 end the hour; NSRDB's 17:30 and PVGIS's 17:00 + 0.5 h are UTC."""
    assert_lit_from_noon_to_one(from_text(make(), tmp_path))


@pytest.mark.parametrize("make", [tmy3, epw, nsrdb, pvgis])
def test_a_file_saved_again_by_a_spreadsheet(tmp_path, make):
    text = "Weather for the road\n\n" + make().upper().replace(",", ";").replace(".", ",").replace(
        "\n", ";;\r\n"
    )
    assert_lit_from_noon_to_one(from_text(text, tmp_path, encoding="utf-16"))


def test_the_row_stamped_24_00_ends_its_own_day(tmp_path):
    ghi = lit_at(12)
    ghi[23], ghi[-1] = 7, 9
    weather = from_text(tmy3(ghi), tmp_path)
    assert weather.ghi_w_m2(dt.date(2025, 1, 1))[276:] == pytest.approx(7)
    assert weather.ghi_w_m2(dt.date(2025, 12, 31))[276:] == pytest.approx(9)
    assert weather.ghi_w_m2(dt.date(2025, 1, 2))[:12] == pytest.approx(0)


def test_the_sun_follows_the_roads_wall_clock(tmp_path):
    weather = from_text(tmy3(), tmp_path, "America/New_York")
    dates = [
        JANUARY,
        dt.date(2025, 3, 8),
        dt.date(2025, 3, 9),
        JUNE,
        dt.date(2025, 11, 1),
        dt.date(2025, 11, 2),
    ]
    assert [middle_h(weather.ghi_w_m2(date)) for date in dates] == pytest.approx(
        [12.5, 12.5, 13.5, 13.5, 13.5, 12.5]
    )
    assert middle_h(from_text(tmy3(), tmp_path, "America/Chicago").ghi_w_m2(JANUARY)) == pytest.approx(11.5)


def test_the_default_site_stands_in_on_any_roads_clock():
    home = load_weather(Solar())
    assert home.stand_in and not home.clear_sky
    assert year_of(home).sum() / 12_000 == pytest.approx(1566, abs=0.5)
    away = load_weather(Solar(), "Europe/Berlin")
    np.testing.assert_array_equal(away.ghi_w_m2(JANUARY), home.ghi_w_m2(JANUARY))
    np.testing.assert_array_equal(away.ghi_w_m2(JUNE)[12:], home.ghi_w_m2(JUNE)[:-12])
    assert not year_of(away)[:, [0, -1]].any()
    assert load_weather(Solar(timezone="Asia/Tokyo"), "Europe/Berlin").timezone == "Asia/Tokyo"


def test_29_february_has_the_28ths_sun_and_weather_pickles():
    weather = pickle.loads(pickle.dumps(load_weather(Solar())))
    leap_day = weather.ghi_w_m2(dt.date(2024, 2, 29))
    assert leap_day.shape == (288,) and leap_day.any()
    np.testing.assert_array_equal(leap_day, weather.ghi_w_m2(dt.date(2023, 2, 28)))


@pytest.mark.parametrize(
    ("latitude", "longitude", "zone"), [(40.5, -111.9, "America/Denver"), (-33.9, 151.2, "Australia/Sydney")]
)
def test_clear_sky_peaks_when_the_sun_crosses_the_meridian(latitude, longitude, zone):
    weather = load_weather(Solar(latitude=latitude, longitude=longitude), zone)
    assert weather.clear_sky and not weather.stand_in
    for date in (JANUARY, JUNE):
        noon = pd.DatetimeIndex([f"{date} 12:00"], tz=zone)
        transit = pvlib.solarposition.sun_rise_set_transit_spa(noon, latitude, longitude).transit.iloc[0]
        assert middle_h(weather.ghi_w_m2(date)) == pytest.approx(transit.hour + transit.minute / 60, abs=0.05)
    assert (weather.ghi_w_m2(JUNE).sum() > weather.ghi_w_m2(JANUARY).sum()) == (latitude > 0)


@pytest.mark.parametrize(
    ("name", "kwh_m2", "solar_noon_h"),
    [
        ("test_read_psm3.csv.gz", 1749, 12.24),
        ("test_read_psm4.csv.gz", 1827, 12.24),
        ("tmy_45.000_8.000_2005_2023.csv.gz", 1436, 12.47),
        ("tmy_45.000_8.000_2005_2023.epw.gz", 1436, 12.47),
    ],
)
def test_published_files_give_their_yearly_sum_around_local_noon(shared, name, kwh_m2, solar_noon_h):
    year = year_of(load_weather(Solar(file=shared / "data/weather" / name)))
    assert year.sum() / 12_000 == pytest.approx(kwh_m2, abs=0.5)
    assert middle_h(year.sum(axis=0)) == pytest.approx(solar_noon_h, abs=0.2)
    assert not year[:, [0, -1]].any()


def test_pvlibs_tmy3_file_gzipped_is_the_default_year(tmp_path):
    (tmp_path / "site.gz").write_bytes(gzip.compress(TMY3.read_bytes(), 1))
    weather = load_weather(Solar(file=tmp_path / "site.gz"))
    np.testing.assert_array_equal(year_of(weather), year_of(load_weather(Solar())))
    assert middle_h(year_of(weather).sum(axis=0)) == pytest.approx(12.33, abs=0.2)
    assert not weather.stand_in


def test_a_missing_value_is_filled_from_the_days_around_it(tmp_path):
    ghi = lit_at(12)
    ghi[36] = -9900
    weather = from_text(tmy3(ghi), tmp_path)
    assert_lit_from_noon_to_one(weather)
    assert "1 missing row filled" in weather.description


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "time,ghi\n2019-01-01,0", "is not a TMY3, EPW, NSRDB or PVGIS"),
        (lambda text: text[: len(text) // 2].rpartition("\n")[0], "a whole year"),
        (lambda text: text + "\n" + text.split("\n", 2)[2], "more than once"),
        (lambda text: text.replace("GHI", "DNI"), "it has no 'GHI"),
        (lambda text: text.replace("-5.0", "0"), "4.5 hours before the sun's noon"),
        (lambda text: text.replace("600.5", "0"), "zero all year"),
        (lambda text: text.replace("01/02/2019", "31/31/2019"), "cannot be read"),
    ],
)
def test_a_file_that_would_mislead_is_refused(tmp_path, damage, cause):
    with pytest.raises(InputError, match=cause):
        from_text(damage(tmy3()), tmp_path)


def test_a_site_far_from_the_roads_time_zone_is_refused():
    with pytest.raises(InputError, match="west is negative"):
        load_weather(Solar(latitude=40.5, longitude=111.9), "America/Denver")


def sam(zones, hour, minute="30", longitude=-75.0):
    """`zones` are the header's cells after the place."""
    names = ["Source", "Latitude", "Longitude", "Time Zone", "Local Time Zone"][: 3 + len(zones)]
    rows = [
        f"2019,{t.month},{t.day},{t.hour},{value},{minute}"
        for t, value in zip(HOURS, lit_at(hour), strict=True)
    ]
    about = [",".join(names), ",".join(["Made up", "40.0", str(longitude), *zones])]
    return "\n".join([*about, "Year,Month,Day,Hour,GHI" + ",Minute" * bool(minute), *rows])


@pytest.mark.parametrize(
    "header",
    [
        (["-5"], 12, ""),
        (["-5", ""], 12),
        (["", "-5"], 12),
        (["", "-5"], 17),
        (["", ""], 17),
        (["5.5", "5.5"], 12, "30", 82.5),
        (["0", "5.5"], 7, "0", 82.5),
    ],
)
def test_sam_files_and_half_hour_or_empty_zones(tmp_path, header):
    assert_lit_from_noon_to_one(from_text(sam(*header), tmp_path))


def test_a_sam_file_whose_names_have_units(tmp_path):
    assert_lit_from_noon_to_one(from_text(sam(["-5", ""], 12).replace("GHI", "GHI (W/m2)"), tmp_path))


@pytest.mark.parametrize("value", [800, 200], ids=["power", "energy"])
def test_an_epw_file_of_quarter_hours(tmp_path, value):
    rows = [
        f"2019,{t.month},{t.day},{t.hour + 1},{minute},?,1,1,1,1,1,1,1,{value * (t.hour == 12 and minute == 30)}"
        for t in HOURS
        for minute in (15, 30, 45, 60)
    ]
    weather = from_text("\n".join([*epw().split("\n")[:8], *rows]), tmp_path)
    expected = np.where((MIDDLES_H > 12.25) & (MIDDLES_H < 12.5), 800, 0)
    np.testing.assert_allclose(weather.ghi_w_m2(JUNE), expected, atol=1e-3)


def test_a_zipped_download_stands_for_its_epw_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        archive.writestr("site.stat", "statistics")
        archive.writestr("site.epw", epw())
    assert_lit_from_noon_to_one(load_weather(Solar(file=tmp_path / "site.zip")))


def test_a_borrowed_days_sun_is_laid_on_the_clock_of_the_day_it_stands_for(tmp_path):
    weather = from_text(nsrdb(), tmp_path, "America/New_York")
    summer, winter = dt.date(2025, 10, 30), dt.date(2025, 11, 3)
    assert middle_h(weather.ghi_w_m2(summer, on=winter)) == pytest.approx(12.5)
    assert middle_h(weather.ghi_w_m2(winter, on=summer)) == pytest.approx(13.5)
