import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import InvalidInputError
from service.importing.readings import ReadingsOptions, read_readings
from service.settings import Settings

HEADER = "Time;Temperature (°C);Pressure (bar)"


def read(text, **options):
    file = io.BytesIO(text.encode())
    return read_readings(file, ReadingsOptions(**options), "pressure_mpa", None, Settings())[0]


def times(*cells, **options):
    found = read("\n".join([HEADER, *(f"{cell};540;100" for cell in cells)]), **options)
    return [datetime.fromtimestamp(each / 1e3, UTC) for each in found["time_ms"].tolist()]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31T13:05:00Z",
        "2024-01-31 21:05:00.000+08:00",
        "2024-01-31T08:05-0500",
        "2024/1/31 14:05",
        "31.01.2024 14:05:00",
        "31/01/2024, 14:05 CET",
        "1/31/2024 2:05:00 PM",
        "31-Jan-24 14:05:00",
        "Wed, Jan 31, 2024 2:05 p.m.",
        "31. Januar 2024 14:05 Uhr",
        "2024年1月31日 14时05分",
        "2024/1/31 下午2:05:00",
        "20240131140500",
        "1706706300",
        "1706706300000",
    ],
)
def test_the_usual_spellings(cell):
    assert times(cell, time_zone="Europe/Berlin") == [datetime(2024, 1, 31, 13, 5, tzinfo=UTC)]


@given(
    st.sampled_from(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"]),
    st.sampled_from([15, 30]),
    st.sampled_from([1, -1]),
)
def test_a_year_of_local_times_through_both_clock_changes(zone, minutes, direction):
    true = [datetime(2024, 3, 1, tzinfo=UTC) + timedelta(minutes=each) for each in range(0, 365_000, minutes)]
    cells = [each.astimezone(ZoneInfo(zone)).strftime("%d/%m/%Y %H:%M") for each in true]
    assert times(*cells[::direction], time_zone=zone) == true


@pytest.mark.parametrize(
    ("cell", "options", "cure", "expected"),
    [
        ("2024-01-31 14:00", {}, {"time_zone": "+01:00"}, "2024-01-31T13:00Z"),
        ("01/02/2024 14:00Z", {}, {"date_order": "mdy"}, "2024-01-02T14:00Z"),
        ("24/01/15 14:00Z", {}, {"date_order": "ymd"}, "2024-01-15T14:00Z"),
        ("2024-03-31 02:30", {"time_zone": "Europe/Berlin"}, {"time_zone": "UTC+1"}, "2024-03-31T01:30Z"),
        (
            "2024-10-27 02:30",
            {"time_zone": "Europe/Berlin"},
            {"repeated_hour": "second"},
            "2024-10-27T01:30Z",
        ),
    ],
)
def test_what_is_unclear_is_asked_about(cell, options, cure, expected):
    with pytest.raises(InvalidInputError) as refused:
        times(cell, **options)
    assert [(each.pointer[1:], each.row, each.column) for each in refused.value.faults] == [
        (*cure, 2, "Time")
    ]
    assert times(cell, **options | cure) == [datetime.fromisoformat(expected)]


@pytest.mark.parametrize(
    "cell",
    ["2024-02-30 10:00Z", "2024-01-31 25:00Z", "45322.5", "2024071510", "12:00", "", "2024-01-31 10:00 EST"],
)
def test_what_is_no_time_is_refused(cell):
    with pytest.raises(InvalidInputError, match="Row 3"):
        times("2024-01-31 00:00Z", cell)


def test_a_german_export_with_bad_values():
    found = read(
        "Block 1\nDatum;Uhrzeit;Frischdampftemperatur;Druck;Qualität\n;;°C;bar;\n"
        "31.01.2024;00:00;540,5;101,5;gut\n31.01.2024;00:01;I/O "
        "Timeout;102;gut\n31.01.2024;00:02;0;0;schlecht",
        time_zone="UTC",
    )
    np.testing.assert_array_equal(
        [found["temperature_c"], found["pressure_mpa"]], [[540.5, np.nan, np.nan], [10.15, 10.2, np.nan]]
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Time (UTC+08:00),T (°C),p (MPa)\n2024-01-01 08:00,540,10", {}),
        ("Date,Time (GMT),AM/PM,T (°C),p (MPa)\n2024-01-01,12:00,AM,540,10", {}),
        (
            "Time,TT1.degF,PT1 bar abs\n2024-01-01 00:00Z,1004,101.01325",
            {"columns": {"2": "temperature_c", "3": "pressure_mpa"}},
        ),
        (
            "Tag,Time,Value\nTT1,2024-01-01 00:00Z,540\nFT1,2024-01-01 00:01Z,7\nPT1,2024-01-01 00:00Z,100",
            {
                "tags": {"TT1": "temperature_c", "PT1": "pressure_mpa"},
                "units": {"temperature_c": "C", "pressure_mpa": "bar"},
            },
        ),
    ],
)
def test_what_a_header_or_a_tag_says_is_heeded(text, options):
    assert np.hstack(list(read(text, **options).values())).tolist() == [1_704_067_200_000, 540, 10]


@pytest.mark.parametrize(
    ("header", "cells", "cure"),
    [
        ("Time (EST),T (°C),p (MPa)", "540,10", "/time_zone"),
        ("Time,T (°C),p (MPa),Status", "540,10,Bad", "/columns"),
        ("Time,T (°C),Inlet pressure (MPa)", "540,10", "/columns"),
        ("Time,Tag,Value", "TT1,540", "/tags"),
    ],
)
def test_what_may_matter_is_not_passed_over(header, cells, cure):
    with pytest.raises(InvalidInputError) as refused:
        read(f"{header}\n2024-01-01 00:00Z,{cells}")
    assert refused.value.faults[0].pointer == cure


def test_each_sensor_has_its_own_quality():
    found = read("Time,T (°C),Quality,p (MPa),Quality\n2024-01-01 00:00Z,540,Good,10,Bad")
    np.testing.assert_array_equal([found["temperature_c"], found["pressure_mpa"]], [[540], [np.nan]])
