"""Each way in which plants lay out an export gives what the clean file gives.

The expected values are the made-up numbers that the files are written from.
"""

import numpy as np
import pandas as pd
import pytest

from chillertwin.tables.options import Choice, Reading
from chillertwin.tables.quality import WHOLE_ROW
from chillertwin.tables.reading import read_record, read_table

UNITS = {"t_hot_in": "degC", "v_hot": "m3/s", "q_evaporator": "W"}
ROWS = 60
TIMES = pd.date_range("2026-09-22 11:30", periods=ROWS, freq="min", unit="us")
T = np.round(88 + np.sin(np.arange(ROWS)), 2)
V = np.round(120.5 + np.arange(ROWS) * 0.25, 2)
Q = np.round(950.5 + np.arange(ROWS) * 7.25, 2)
HEADER = "time,t_hot_in [degC],v_hot [m3/h],q_evaporator [kW]"
ISO = "%Y-%m-%d %H:%M:%S"


def rows(stamp=ISO, separator=",", number=str, times=TIMES, columns=(T, V, Q)):
    return [
        separator.join([time.strftime(stamp) if stamp else str(time), *map(number, values)])
        for time, *values in zip(times, *columns, strict=True)
    ]


def comma(value):
    return str(value).replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def write_and_read(lines, columns=None, encoding="utf-8", end="\n", **options):
        path = tmp_path / "export.csv"
        path.write_bytes((end.join(lines) + end).encode(encoding))
        choices = {name: Choice.model_validate(c) for name, c in (columns or {}).items()}
        return read_record([path], UNITS, choices, Reading(**options))

    return write_and_read


@pytest.fixture
def clean(read):
    return read([HEADER, *rows()]).values


def assert_same(record, expected, rtol=1e-12):
    pd.testing.assert_frame_equal(record.values, expected, check_like=True, rtol=rtol)


def without(table, name, *positions):
    return table.assign(**{name: table[name].mask(table.index.isin(positions))})


def test_the_clean_file_gives_the_numbers_in_si_units(clean):
    expected = {"time": TIMES, "t_hot_in": T, "v_hot": V / 3600, "q_evaporator": Q * 1000}
    pd.testing.assert_frame_equal(clean, pd.DataFrame(expected))


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "utf-16", "utf-16-le", "utf-8-sig"])
def test_spreadsheet_csv(read, clean, encoding):
    body = rows("%d.%m.%Y %H:%M", ";", comma)
    head = ["Kältemaschine;;;", ";;;", "Zeit;T_HOT_IN; V hot ;Q Evaporator", ";°C;m³/h;kW"]
    record = read([*head, *body[:9], ";;;", "", *body[9:]], encoding=encoding, end="\r\n")
    assert_same(record, clean)
    assert record.quality.skipped == {(WHOLE_ROW, "empty row"): 2}


def test_workbook(tmp_path, clean):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Data")
    for row in (["Plant log"], [], ["Time", *UNITS], [None, "°C", "m³/h", "kW"]):
        sheet.append(row)
    for row in zip(TIMES.to_pydatetime(), T, V, Q, strict=True):
        sheet.append(row)
    sheet.append(["Average", 88.0, 127.9, 1164.4])
    book.save(tmp_path / "log.xlsx")
    record = read_record([tmp_path / "log.xlsx"], UNITS)
    assert_same(record, clean)
    assert record.quality.skipped == {(WHOLE_ROW, "total or other summary"): 1}


def test_campbell_toa5(read, clean):
    head = [
        '"TOA5","Plant","CR1000","1234","CR1000.Std.32","CPU:log.CR1","5678","Min"',
        '"TIMESTAMP","RECORD","t_hot_in","v_hot","q_evaporator"',
        '"TS","RN","Deg C","m^3/h","kW"',
        '"","","Avg","Avg","Smp"',
    ]
    hot = ['"NAN"' if row == 4 else t for row, t in enumerate(T)]
    record = read([*head, *rows(f'"{ISO}"', columns=(range(ROWS), hot, V, Q))])
    assert_same(record, without(clean, "t_hot_in", 4))


def test_pi_datalink(read, clean):
    words = ["No Data", "Bad", "Bad Input", "Calc Failed", "I/O Timeout", "Shutdown"]
    head = ["Start,22-Sep-26 11:30:00", "", ",TI101.PV,FI101.PV,QI1.PV", ",Hot in,Flow,Load"]
    body = rows("%d-%b-%y %H:%M:%S", columns=([*words, *T[6:]], V, Q))
    tags = {"t_hot_in": "TI101.PV", "v_hot": "flow", "q_evaporator": "qi1.pv"}
    record = read([*head, ",degC,m3/h,kW", *body], tags)
    assert_same(record, without(clean, "t_hot_in", *range(6)))
    assert record.quality.skipped == {("t_hot_in", f"text '{word}'"): 1 for word in words}


def test_a_time_column_for_each_tag(read, clean):
    stamps = TIMES.strftime(ISO)
    header = "time,t_hot_in [degC],time,v_hot [m3/h],time,q_evaporator [kW]"
    backwards = (stamps[::-1], V[::-1])
    assert_same(read([header, *rows(columns=(T, *backwards, stamps, Q))]), clean)


def test_niagara(tmp_path, clean):
    points = {"t_hot_in": (T, "°C"), "v_hot": (V, "m³/hr"), "q_evaporator": (Q, "kW")}
    for number, (name, (values, unit)) in enumerate(points.items()):
        status = ["{null}" if (name, row) == ("v_hot", 7) else "{ok}" for row in range(ROWS)]
        body = rows("%d-%b-%y %I:%M:%S %p UTC", columns=(["{ }"] * ROWS, status, values))
        head = [f"history:/Plant/{name}", "", f"Timestamp,Trend Flags,Status,Value ({unit})"]
        (tmp_path / f"point{number}.csv").write_text("\n".join(head + body), "utf-8-sig")
    record = read_record([tmp_path / "point*.csv"], UNITS)
    assert_same(record, without(clean, "v_hot", 7))
    assert record.quality.skipped == {("v_hot", "flagged by the status column"): 1}


def test_siemens_apogee(read, clean):
    names = ["CH1.HWS", "CH1.FLOW", "CH1.LOAD"]
    head = ['"Key","Name:Suffix","Trend Definitions Used"']
    head += [f'"Point_{i + 1}:","{name}","","1 minute"' for i, name in enumerate(names)]
    head += ['"Time Interval:","1 Minutes"', '"Date Range:","9/22/2026 00:00:00 - 9/22/2026"', '""']
    head += ['"<>Date","Time","Point_1","Point_2","Point_3"']
    body = rows('"%m/%d/%Y","%H:%M:%S"', number=lambda value: f'"{value}"')
    units = ["degC", "m3/h", "kW"]
    columns = {v: {"column": n, "unit": u} for v, n, u in zip(UNITS, names, units, strict=True)}
    assert_same(read([*head, *body, '" ***** End of Report *****"'], columns), clean)


def test_metasys_repeats_long_names(read, clean):
    point = "ADX:NAE-1/FC-1.CH-1.Present Value (Trend1)"
    header = f"Date / Time,{point} (deg C),{point},{point}"
    columns = {
        "t_hot_in": f"{point} (deg C)",
        "v_hot": {"column": point, "unit": "m3/h"},
        "q_evaporator": {"column": f"{point} #2", "unit": "kW"},
    }
    assert_same(read([header, *rows("%m/%d/%Y %I:%M:%S %p")], columns), clean)


def test_agilent(read, clean):
    head = ["Name:,Data", "Acquisition Date:,9/22/2026 11:29:58", "Total Channels:,3"]
    head += ["Channel,Name,Function,Range,Resolution,AdvSettings,Scaling,Gain,Offset,Label"]
    head += [f"10{i + 1},{n},Volts,None,5.5,Auto,False,1,0,C" for i, n in enumerate(UNITS)]
    head += ["Scan  Control:,Start Action:,Immediately"]
    head += ["Scan,Time,101 (C),Alarm 101,102 (m3/h),Alarm 102,103 (kW),Alarm 103"]
    hot, quiet = ["9.9E+37", "-9.9E+37", *T[2:]], [0] * ROWS
    body = rows("%m/%d/%Y %H:%M:%S:460", columns=(hot, quiet, V, quiet, Q, quiet))
    record = read([*head, *(f"{i + 1},{row}" for i, row in enumerate(body))], encoding="utf-16")
    expected = without(clean, "t_hot_in", 0, 1)
    assert_same(record, expected.assign(time=TIMES + pd.Timedelta("460ms").as_unit("us")))


def test_labview(read, clean):
    head = [
        "LabVIEW Measurement\t",
        "Writer_Version\t2",
        "Decimal_Separator\t,",
        "Date\t2026/09/22",
    ]
    head += ["***End_of_Header***\t", "\t", "Channels\t3\t\t\t", "Samples\t1\t1\t1\t"]
    head += ["Date\t2026/09/22\t2026/09/22\t2026/09/22\t", "Y_Unit_Label\tDeg C\tm3/h\tkW\t"]
    head += ["X_Dimension\tTime\tTime\tTime\t", "X0\t0,0E+0\t0,0E+0\t0,0E+0\t"]
    head += ["***End_of_Header***\t\t\t\t", "X_Value\tt_hot_in\tv_hot\tq_evaporator\tComment"]
    seconds = np.arange(ROWS) * 2.0
    body = rows(None, "\t", lambda v: comma(f"{v:.6f}"), [comma(f"{s:.6f}") for s in seconds])
    body[5] += "\tvalve opened"
    assert_same(read([*head, *body]), clean.assign(time=seconds))


def test_one_file_a_sensor_at_different_rates(tmp_path, clean):
    """Straight lines, which interpolation and averaging must both keep."""
    start = TIMES[0].timestamp()
    lines = {
        "t_hot_in [degC]": (60, lambda minutes: T[minutes.astype(int)]),
        "v_hot [m3_per_h]": (20, lambda minutes: 120.5 + 0.25 * minutes),
        "q_evaporator [kW]": (180, lambda minutes: 950.5 + 7.25 * minutes),
    }
    (tmp_path / "points").mkdir()
    for name, (step, line) in lines.items():
        seconds = np.arange(0, 57 * 60 + 1, step)
        body = rows(None, times=(start + seconds).astype(int), columns=[line(seconds / 60)])
        (tmp_path / "points" / f"{name}.csv").write_text("\n".join(["ts,value", *body]))
    record = read_record([tmp_path / "points"], UNITS)
    pd.testing.assert_frame_equal(record.values[1:57], clean[1:57], check_like=True)
    assert "Unix time" in record.quality.notes[0] and "step of 60 s" in record.quality.notes[-1]


def test_files_that_follow_each_other_and_overlap(tmp_path, clean):
    (tmp_path / "b.csv").write_text("\n".join([HEADER, *rows()[:35]]))
    (tmp_path / "a.csv").write_text("\n".join([HEADER, *rows()[30:]]))
    record = read_record([tmp_path / "a.csv", tmp_path / "b.csv"], UNITS)
    assert_same(record, clean)
    assert record.quality.skipped["v_hot", "repeated row"] == 5


@pytest.mark.parametrize("separator", ["\t", "   "])
def test_trnsys_printer(read, clean, separator):
    def padded(value):
        return f" {value:+.16E}  "

    hours = [padded(row / 60) for row in range(ROWS)]
    head = [separator.join(f" {n:<24}" for n in row) for row in (["TIME", *UNITS],)]
    body = rows(None, separator, padded, hours, (T, V, Q * 3600))
    units = {"t_hot_in": "C", "v_hot": "m3/hr", "q_evaporator": "kJ/hr"}
    record = read([*head, *body], {name: {"unit": unit} for name, unit in units.items()})
    assert_same(record, clean.assign(time=np.arange(ROWS) * 60.0))


def test_energyplus(read, clean):
    ends = pd.date_range("2017-01-01 01:00", periods=ROWS, freq="h", unit="us")
    begins = [*pd.date_range("2017-07-21", periods=24, freq="h"), *(ends - pd.Timedelta("1h"))]
    stamps = [f" {time:%m/%d}  {time.hour + 1:02}:00:00" for time in begins]
    names = ["NODE 1:System Node Temperature", "NODE 1:Volume Flow", "DistrictCooling:Facility"]
    header = f"Date/Time,{names[0]} [C](Hourly),{names[1]} [m3/s](Hourly),{names[2]} [J](Hourly) "
    columns = [np.r_[np.ones(24), values] for values in (T, V / 3600, Q * 3.6e6)]
    record = read(
        [header, *rows(None, times=stamps, columns=columns)], dict(zip(UNITS, names, strict=True))
    )
    assert_same(record, clean.assign(time=ends))
    assert record.ends_interval
    assert record.quality.skipped == {(WHOLE_ROW, "design day before the run period"): 24}


@pytest.mark.parametrize("is_stated", [False, True])
@pytest.mark.parametrize("step", ["10min", "h"])
@pytest.mark.parametrize(
    ("zone", "standard", "start"),
    [
        ("Europe/Madrid", "Etc/GMT-1", "2025-10-25 22:00"),
        ("Europe/Madrid", "Etc/GMT-1", "2026-03-28 22:00"),
        ("America/Chicago", "Etc/GMT+6", "2025-11-01 22:00"),
        ("America/Chicago", "Etc/GMT+6", "2026-03-07 22:00"),
    ],
)
def test_a_repeated_or_skipped_hour(read, clean, zone, standard, start, step, is_stated):
    times = pd.date_range(start, periods=ROWS, freq=step, unit="us")
    local = times.tz_localize(standard).tz_convert(zone)
    record = read([HEADER, *rows(times=local)], time_zone=zone if is_stated else None)
    assert_same(record, clean.assign(time=times))
    assert_same(read([HEADER, *rows(f"{ISO}%z", times=local)]), clean.assign(time=times))


def test_gaps_and_rows_out_of_order(read, clean):
    kept = np.r_[0:20, 35:ROWS]
    record = read([HEADER, *np.array(rows())[np.random.default_rng(1).permutation(kept)]])
    assert_same(record, clean.iloc[kept].reset_index(drop=True))
    assert "out of order" in record.quality.notes[0]


def test_codes_for_missing_values(read, clean):
    record = read([HEADER, *rows(columns=([-999, -9999.0, 850, *T[3:]], V, Q))], missing=[850])
    assert_same(record, without(clean, "t_hot_in", 0, 1, 2))
    assert record.quality.skipped == {("t_hot_in", "code for a missing value"): 3}


@pytest.mark.parametrize(("unit", "watts"), [("tons", 3516.853), ("MBH", 293.0711)])
def test_us_units(read, clean, unit, watts):
    """The factors are from NIST Special Publication 811 (2008), appendix B."""
    columns = (T * 1.8 + 32, V / 3600 / 6.309020e-5, Q * 1000 / watts)
    header = f"time,t_hot_in (°F),v_hot (GPM),q_evaporator ({unit})"
    assert_same(read([header, *rows(columns=columns)]), clean, rtol=1e-6)


def test_units_in_the_cells_and_grouped_thousands(read, clean):
    columns = ([f"{t} °C" for t in T], V, [f'"{q:,.2f}"' for q in Q])
    assert_same(read(["time,t_hot_in,v_hot_m3h,q_evaporator in kW", *rows(columns=columns)]), clean)


def test_a_last_row_that_was_cut_short_is_counted_and_not_read(read, clean):
    record = read([HEADER, *rows()[:-1], rows()[-1][:-12]])
    assert_same(record, clean[:-1])
    assert record.quality.skipped == {(WHOLE_ROW, "too few or too many cells"): 1}


def test_a_header_repeated_between_two_exports(read, clean):
    assert_same(read([HEADER, *rows()[:30], HEADER, *rows()[30:]]), clean)


def test_cases_named_like_a_summary_are_rows(read):
    record = read(["case,t_hot_in [degC]", "min,70.12345", "mean,80.12345", "max,90.12345"])
    assert record.values["t_hot_in"].tolist() == [70.12345, 80.12345, 90.12345]


def test_the_row_for_row_reader_keeps_order_and_repeats(tmp_path, clean):
    order = [3, 1, 1, 2]
    (tmp_path / "inputs.csv").write_text("\n".join([HEADER, *np.array(rows())[order]]))
    table = read_table(tmp_path / "inputs.csv", {"time": "s", **UNITS})
    pd.testing.assert_frame_equal(table, clean.iloc[order].reset_index(drop=True))
