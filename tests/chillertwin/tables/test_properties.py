"""Whatever the dialect, the reader gives back the numbers that were written, or a message."""

import csv
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chiller_models import InputError
from chillertwin.tables.quality import WHOLE_ROW
from chillertwin.tables.reading import read_record, read_table

UNITS = {"t_hot_in": "degC", "q_evaporator": "W"}
STAMPS = ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M"]
STAMPS += ["%d-%b-%y %H:%M:%S", "%a, %d %B %Y %H:%M", "%b %d, %Y %I:%M %p", "%Y%m%d%H%M%S"]
points = st.lists(
    st.tuples(st.integers(-5000, 19999), st.integers(0, 10**9)), min_size=2, max_size=25
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "log.csv"


@settings(max_examples=150)
@given(
    points=points,
    start=st.datetimes(datetime(2001, 1, 1), datetime(2060, 1, 1)),
    stamp=st.sampled_from(STAMPS),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    grouped=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], [["Export 2026"]], [["Site", "Süd"], ["Rows", "12"], []]]),
    units_row=st.booleans(),
    case=st.sampled_from([str.upper, str.title, lambda name: name.replace("_", " ")]),
)
def test_any_dialect_gives_the_numbers_back(
    path,
    points,
    start,
    stamp,
    separator,
    mark,
    grouped,
    quoting,
    encoding,
    line_end,
    title,
    units_row,
    case,
):
    def spell(value):
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    start = start.replace(day=max(start.day, 13), hour=9, second=0, microsecond=0)
    times, values = pd.date_range(start, periods=len(points), freq="7min"), np.array(points) / 100
    names = [case(name) for name in ("time", *UNITS)]
    head = (
        [names, ["", "°C", "W"]]
        if units_row
        else [[names[0], f"{names[1]} (°C)", f"{names[2]} [W]"]]
    )
    body = [[f"{time:{stamp}}", *map(spell, row)] for time, row in zip(times, values, strict=True)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end)
    writer.writerows([*title, *head, *body])
    path.write_bytes(text.getvalue().encode(encoding))

    table = read_record([path], UNITS).values
    assert table["time"].tolist() == times.tolist()
    np.testing.assert_allclose(table[list(UNITS)], values, rtol=1e-12)


@given(st.lists(st.sampled_from(["80.5", "81", "", "Bad", "-999", "NaN", "9.9E+37"]), max_size=40))
def test_every_cell_is_either_read_or_counted(path, cells):
    cells = ["79.5", *cells]
    rows = [f"{60 * row},{cell},1" for row, cell in enumerate(cells)]
    path.write_text("\n".join(["time [s],t_hot_in [degC],q_evaporator [W]", *rows]))
    record = read_record([path], UNITS)
    expected = [float(cell) if cell in ("79.5", "80.5", "81") else np.nan for cell in cells]
    np.testing.assert_array_equal(record.values["t_hot_in"], expected)
    assert sum(record.quality.skipped.values()) == np.isnan(expected).sum()
    assert not any(name == WHOLE_ROW for name, _ in record.quality.skipped)


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 150),
            st.integers(0, 12),
            st.sampled_from(
                [b"", b"\n", b'"', b",", b";", b"\t", b" ", b"\xff", b"\0", b":", b"9"]
            ),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_a_damaged_file_gives_a_table_or_a_message(path, damage):
    data = b"time,t_hot_in [degC],q_evaporator [W]\n"
    data += b"".join(b"2026-01-13 10:0%d:00,80.5,1200\n" % minute for minute in range(4))
    for position, length, text in damage:
        data = data[:position] + text + data[position + length :]
    path.write_bytes(data)
    for read in (
        lambda: read_table(path, {"time": "s", **UNITS}),
        lambda: read_record([path], UNITS).values,
    ):
        try:
            assert len(read()) <= 4 + len(damage)
        except InputError as error:
            assert str(error).endswith((".", "?"))
