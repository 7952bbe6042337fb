"""Wide tables, lanes, station lists, and the PeMS and NPMRDS layouts."""

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import InputError
from tests.scenarios.detectors.roads import MPH, POSTS, assert_holds, run, save, table, told, write

ROWS = table()
IDS = {post: 400_010 - index for index, post in enumerate(POSTS)}


def wide(values, name="{}"):
    return ROWS.pivot(index="timestamp", columns="milepost", values=values).rename(columns=name.format)


@pytest.mark.parametrize("name", ["MP {} (mph)", "speed_mph_mi_{}", "Mile {} NB mph"])
def test_wide_table(tmp_path, name):
    assert_holds(run(write(wide("speed_mph", name).to_csv(), tmp_path)).field, ROWS, flow=False)


def test_wide_table_of_bare_posts_takes_units_from_flags_or_its_title(tmp_path):
    text = wide("speed_mph").rename_axis(index=None).to_csv(sep=";", decimal=",")
    with pytest.raises(InputError, match="--speed-unit"):
        run(write(text, tmp_path))
    assert_holds(run(write(text, tmp_path), speed_unit="mph", position_unit="mi").field, ROWS, flow=False)
    assert_holds(run(write("Speed (mph) by milepost\n" + text, tmp_path)).field, ROWS, flow=False)


def test_wide_speeds_and_flows_on_two_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        wide("speed_mph", "MP {}").to_excel(book, sheet_name="Speed mph")
        wide("volume", "MP {}").to_excel(book, sheet_name="Volume")
    assert_holds(run(tmp_path / "book.xlsx").field, ROWS)


def test_wide_table_with_stations_over_their_quantities(tmp_path):
    both = ROWS.pivot(index="timestamp", columns="milepost").swaplevel(axis=1).sort_index(axis=1)
    header = "time," + "".join(f"MP {post},," for post in POSTS) + "\n" + ",speed_mph,volume" * 6 + "\n"
    assert_holds(run(write(header + both.to_csv(header=False), tmp_path)).field, ROWS)


def test_a_wide_tables_other_columns_are_named(tmp_path):
    imported = run(write(wide("speed_mph", "MP {} mph").assign(Mean=50).to_csv(), tmp_path))
    assert_holds(imported.field, ROWS, flow=False)
    assert imported.changes == ("columns left out, as their names are not stations: 'Mean'",)


def test_identifiers_are_placed_by_a_station_list(tmp_path):
    names = {post: f"S{number}" for post, number in IDS.items()}
    stations = save(
        pd.DataFrame({"Station ID": names.values(), "Milepost": names.keys()}), tmp_path, "list.csv"
    )
    for column in ("detector", "location"):
        long = ROWS.assign(**{column: ROWS.milepost.map(names)}).drop(columns="milepost")
        assert_holds(run([save(long, tmp_path), stations]).field, ROWS)
    across = write(wide("speed_mph").rename(columns=lambda post: names[float(post)]).to_csv(), tmp_path)
    assert_holds(run([stations, across], speed_unit="mph").field, ROWS, flow=False)


def two_lanes():
    """Three quarters of the traffic is 2 mph faster than the mean, and the rest 6 mph slower."""
    return [
        ROWS.assign(speed_mph=ROWS.speed_mph + more, volume=ROWS.volume * share)
        for more, share in ((2, 0.75), (-6, 0.25))
    ]


def lane_columns():
    rows = ROWS[["timestamp", "milepost"]].copy()
    for number, lane in enumerate(two_lanes(), 1):
        rows[f"lane{number}_speed_mph"], rows[f"lane{number}_volume"] = lane.speed_mph, lane.volume
    return rows


def test_lanes_are_combined_by_volume(tmp_path):
    assert_holds(run(save(lane_columns(), tmp_path)).field, ROWS)
    rows = pd.concat([lane.assign(lane=number) for number, lane in enumerate(two_lanes(), 1)])
    assert_holds(run(save(rows, tmp_path)).field, ROWS)
    assert_holds(run(save(pd.concat([rows, ROWS.assign(lane="All")]), tmp_path)).field, ROWS)


def test_lanes_without_volumes_weigh_the_same_and_say_so(tmp_path):
    imported = run(save(lane_columns(), tmp_path), flow_column="none")
    assert_holds(imported.field, ROWS.assign(speed_mph=ROWS.speed_mph - 2), flow=False)
    assert "equal weights" in told(imported)


def test_a_silent_lane_neither_slows_the_station_nor_thins_its_traffic(tmp_path):
    rows = lane_columns()
    rows.loc[7, ["lane2_speed_mph", "lane2_volume"]] = -1
    imported = run(save(rows, tmp_path))
    assert imported.field.speed_m_s.ravel()[7] == pytest.approx((ROWS.speed_mph[7] + 2) * MPH)
    assert imported.field.flow_veh_s.ravel()[7] == pytest.approx(ROWS.volume[7] / 300, rel=1e-3)
    assert "1 flow scaled up for a lane with no count" in imported.changes


def test_two_directions_are_never_mixed(tmp_path):
    both = pd.concat([ROWS.assign(direction="NB"), ROWS.assign(direction="SB", speed_mph=70)])
    with pytest.raises(InputError, match=r"more than one heading: NB, SB.*--heading"):
        run(save(both, tmp_path))
    assert_holds(run(save(both, tmp_path), heading="north").field, ROWS)
    with pytest.raises(InputError, match="--direction decreasing"):
        run(save(both, tmp_path), heading="S")
    with pytest.raises(InputError, match="different speeds for one interval"):
        run(save(both.drop(columns="direction"), tmp_path))


@pytest.fixture
def pems(tmp_path):
    """A district's day files and metadata: both directions of route 101, a ramp, and another freeway."""
    rows = table(start="2021-10-04 06:00")
    roads = [(0, 101, "N", "ML"), (100, 101, "S", "ML"), (200, 101, "N", "OR"), (300, 880, "N", "ML")]
    meta = [["ID", "Fwy", "Dir", "District", "State_PM", "Abs_PM", "Length", "Type", "Lanes", "Name"]]
    days = {4: [], 5: []}
    for more, freeway, heading, kind in roads:
        for post, number in IDS.items():
            meta.append([number + more, freeway, heading, 4, "R1.2", post, ".4", kind, 4, "A St, north"])
        for time, post, speed, flow in rows.itertuples(index=False):
            days[time.day].append(
                f"{time:%m/%d/%Y %H:%M:%S},{IDS[post] + more},4,{freeway},{heading},{kind},.4,40,100,"
                f"{flow},.05,{speed + more / 100:.1f},10,3,.0017,74.8,1,,,,,0"
            )
    files = [write("\n".join(lines) + "\n", tmp_path, f"d04_{day}.txt") for day, lines in days.items()]
    return rows, [*files, save(pd.DataFrame(meta), tmp_path, "meta.txt", sep="\t", header=False)]


def test_pems_station_files(pems):
    rows, files = pems
    imported = run(files, freeway="US-101", heading="N")
    assert_holds(imported.field, rows)
    assert imported.field.timezone == "America/Los_Angeles"
    assert "432 rows left out: ramps, HOV lanes and connectors" in imported.changes


def test_pems_southbound_runs_toward_lower_postmiles_within_the_range(pems):
    rows, files = pems
    south = rows[rows.milepost.between(10.4, 12.5)].sort_values(
        ["timestamp", "milepost"], ascending=[True, False]
    )
    field = run(files, freeway=101, heading="S", from_post=12.5, to_post=10.4).field
    assert_holds(field, south.assign(speed_mph=south.speed_mph + 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"101, 880. Choose one with --freeway"),
        ({"freeway": "101"}, r"N, S. Choose one with --heading"),
        ({"freeway": "5"}, r"--freeway 5 matches no row.*101, 880"),
        ({"freeway": "880", "from_post": 50}, "Widen --from-post"),
    ],
)
def test_pems_asks_which_road(pems, options, message):
    with pytest.raises(InputError, match=message):
        run(pems[1], **options)


def test_pems_needs_both_data_and_metadata(pems):
    with pytest.raises(InputError, match="PeMS station metadata"):
        run(pems[1][:2])
    with pytest.raises(InputError, match="no file holds their readings"):
        run(pems[1][2:])


def test_pems_contours_take_the_date_and_road_from_the_second_sheet(tmp_path):
    rows, files = table(start="2019-04-01 10:00", days=1), []
    for name, values in (("AggSpeed", rows.speed_mph), ("AggFlow", rows.volume)):
        data = {"Time": rows.timestamp.dt.strftime("%H:%M"), "Postmile (Abs)": rows.milepost}
        data |= {
            "Postmile (CA)": rows.milepost + 0.23,
            "VDS": rows.milepost.map(IDS),
            name: values,
            "% Observed": 100,
        }
        about = [
            ["Report Description", "", ""],
            ["", "Segment Name", "I405-N"],
            ["", "Start Date", "04/01/2019 00:00"],
        ]
        files.append(tmp_path / f"{name}.xlsx")
        with pd.ExcelWriter(files[-1]) as book:
            pd.DataFrame(data)[::-1].to_excel(book, sheet_name="Report Data", index=False)
            pd.DataFrame(about).to_excel(
                book, sheet_name="PeMS Report Description", index=False, header=False
            )
    imported = run(files)
    assert_holds(imported.field, rows)
    assert "Road: I405 N" in told(imported)


def npmrds(tmp_path, measure, order=(2, 1, 3)):
    """Segments of 1, 0.5 and 2 miles, whose middles along the road are at 0.25, 1 and 2.5."""
    rows = table(posts=(0.25, 1.0, 2.5), minutes=15, slots=12)
    segments = pd.DataFrame(
        {"tmc": ["116+04001", "116P04002", "116+04003"], "miles": [1, 0.5, 2], "road_order": order}
    )
    segments = segments.assign(
        road="I-80", direction="WESTBOUND", timezone_name="America/Denver", type="P1.11"
    )
    segment = rows.milepost.map({0.25: 1, 1.0: 0, 2.5: 2})
    readings = pd.DataFrame({"tmc_code": segment.map(segments.tmc), "measurement_tstamp": rows.timestamp})
    hours = segment.map(segments.miles) / rows.speed_mph
    readings[measure] = {
        "speed": rows.speed_mph,
        "travel_time_seconds": 3600 * hours,
        "travel_time_minutes": 60 * hours,
    }[measure]
    readings = readings.assign(average_speed=61, reference_speed=70)
    return rows, segments, [save(readings, tmp_path), save(segments, tmp_path, "TMC_Identification.csv")]


@pytest.mark.parametrize("measure", ["speed", "travel_time_seconds", "travel_time_minutes"])
def test_npmrds(tmp_path, measure):
    rows, _, files = npmrds(tmp_path, measure)
    field = run(files).field
    assert_holds(field, rows, flow=False)
    assert field.timezone == "America/Denver"
    assert any("means over segments, not spot speeds" in note for note in field.notes)


def test_npmrds_segments_need_their_order(tmp_path):
    with pytest.raises(InputError, match="road_order"):
        run(npmrds(tmp_path, "speed", order=(1, np.nan, 3))[2])


def test_npmrds_segments_that_do_not_join_are_reported(tmp_path):
    _, segments, files = npmrds(tmp_path, "speed")
    ends = {"start_latitude": [41.01, 41, 41.03], "end_latitude": [41.02, 41.01, 41.06]}
    save(segments.assign(**ends, start_longitude=-105, end_longitude=-105), tmp_path, files[1].name)
    assert "The segment at 2.5 starts 1,112 m from the end" in told(run(files))
