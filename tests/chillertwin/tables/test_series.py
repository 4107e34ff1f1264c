"""Change-of-value logs and counters. The logs are simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chiller_models import InputError
from chillertwin import load_plant
from chillertwin.loading.site.profiles import read_profile
from chillertwin.settings.study_site import Source
from chillertwin.tables.options import Reading
from chillertwin.tables.reading import read_record
from testbeds.exports import BANDS, by_change
from testbeds.logs import SENSORS, UNITS, simulated_log, with_units

LOG = simulated_log(hours=24).table
WRITTEN = pd.DataFrame({n: by_change(LOG[n], BANDS[n[0]], n[0] == "m") for n in SENSORS})
SPARSE = LOG.assign(**LOG[SENSORS].where(WRITTEN))
HOURS = pd.date_range("2025-03-13", periods=24 * 6, freq="h")
LOAD = np.round(300 + 200 * np.sin(np.arange(len(HOURS)) / 3.82), 1)  # kW


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("series") / "log.csv"


def read(path, table, units=UNITS, **options):
    table.to_csv(path, index=False)
    return read_record([path], units, options=Reading(**options))


def long(table):
    return with_units(table).melt("time", var_name="point").dropna().sort_values("time")


@pytest.mark.parametrize("form", ["long", "blanks", "whole rows", "with a reading each hour"])
def test_a_value_holds_until_the_next(path, form):
    sparse = SPARSE.copy()
    if form == "with a reading each hour":
        sparse[::60] = LOG[::60]
    table = {"blanks": with_units(sparse), "whole rows": with_units(sparse.ffill())}.get(form)
    record = read(path, long(sparse) if table is None else table[WRITTEN.any(axis=1)])
    expected = sparse.ffill()[: len(record.values)]
    pd.testing.assert_frame_equal(record.values, expected, check_like=True, check_dtype=False)
    assert len(record.values) > len(LOG) - 60
    assert record.quality.held["t_hot_in"] == pytest.approx(0.15, abs=0.02)


def test_the_dead_band_is_in_the_uncertainty(path):
    long(SPARSE).to_csv(path, index=False)
    periods = load_plant(path).periods
    # An error anywhere within +/- the band has that band over the root of 3 as its deviation.
    assert (periods.scatter("t_hot_out") >= 0.15 / 3**0.5).all()
    assert (periods.scatter("m_cooling") >= 0.14 / 3**0.5).all()


def test_no_value_is_held_across_an_outage_or_a_fault(path):
    table = long(SPARSE.drop(range(500, 900))).astype({"value": object})
    faulty = table.index[table["point"] == "t_hot_in [degC]"][3]
    table.loc[faulty, "value"] = "I/O Timeout"
    record = read(path, table)
    values = record.values.set_index("time")
    assert values[LOG["time"][505] : LOG["time"][895]].empty
    assert np.isnan(values["t_hot_in"][table["time"][faulty]])
    assert any(note.kind == "logger outage" for note in record.quality.notes)


def test_lost_readings_of_a_polled_log_are_not_held(path):
    kept = np.random.default_rng(0).random((len(LOG), len(SENSORS))) > 0.25
    assert read(path, long(LOG.assign(**LOG[SENSORS].where(kept)))).quality.held == {}


def test_sparse_readings_with_no_dead_band_are_left_to_the_user(path):
    random = np.random.default_rng(0)
    kept = np.zeros((len(LOG), len(SENSORS)), bool)
    for column in kept.T:
        rows = np.cumsum(random.choice([1, 2, 3, 12, 25], len(LOG)))
        column[rows[rows < len(LOG)]] = True
    table = long(LOG.assign(**LOG[SENSORS].where(kept)))
    with pytest.raises(InputError, match="change_of_value = true"):
        read(path, table)
    assert set(read(path, table, change_of_value=True).quality.held) == set(SENSORS)


def profile(path, values, unit, times=HOURS, **options):
    pd.DataFrame({"time": times, f"cooling [{unit}]": values}).to_csv(path, index=False)
    found = read_profile("cooling", path, Source(), Reading(**options), 3 * 3600.0, False)
    return found.means(HOURS.as_unit("s").astype(int).to_numpy(float)) / 1e3


# kWh in each, from NIST Special Publication 811 (2008), appendix B.
@pytest.mark.parametrize(
    ("unit", "size"),
    [("kWh", 1), ("MWh", 1e3), ("GJ", 277.7778), ("ton-hours", 3.516853), ("therms", 29.30711)],
)
@pytest.mark.parametrize("is_counter", [False, True])
def test_a_studys_load_as_energy(path, unit, size, is_counter):
    energies = 5e4 + np.cumsum(LOAD) - LOAD if is_counter else LOAD
    assert profile(path, energies / size, unit) == pytest.approx(LOAD[:-1], rel=1e-5)


def test_energy_for_each_interval_through_a_gap_and_a_change_of_step(path):
    quarters = pd.date_range(HOURS[0], HOURS[72], freq="15min", inclusive="left")
    times = quarters.append(HOURS[72:]).delete(350)
    energies = np.delete(np.r_[np.repeat(LOAD[:72] / 4, 4), LOAD[72:]], 350)
    table = pd.DataFrame({"time": times, "cooling [kWh]": energies})
    rates = read(path, table, {"cooling": "W"}, counters=False).values["cooling"] / 1e3
    expected = np.delete(np.r_[np.repeat(LOAD[:72], 4), np.nan, LOAD[73:]], 350)
    np.testing.assert_allclose(rates, expected)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    start=st.integers(0, 99_999),
    modulus=st.sampled_from([100_000, 2**16, 10**9]),
    event=st.sampled_from([None, "reset", "daily reset", "dropout", "exchange", "freeze"]),
    row=st.integers(10, 130),
)
def test_a_counter_gives_its_rate_or_no_value(path, start, modulus, event, row):
    total = start + np.cumsum(LOAD) - LOAD
    if event == "reset":
        total[row:] -= total[row] - 20
    elif event == "daily reset":
        total -= np.repeat(total[::24], 24)
    elif event == "exchange":
        total[row:] += 31_000
    elif event == "freeze":
        total[row : row + 9] = total[row]
    total %= modulus
    total[row : row + 3] *= event != "dropout"
    pd.DataFrame({"time": HOURS, "cooling [kWh]": total}).to_csv(path, index=False)
    rates = read_record([path], {"cooling": "W"}, keep_totals=True).values["cooling"][1:] / 1e3
    if event == "freeze":  # only its sum is known
        assert rates.sum() == pytest.approx(
            LOAD[:-1].sum(), abs=9 * 500 * bool(rates.isna().any()) + 1
        )
        return
    known = rates.notna().to_numpy()
    assert rates[known].tolist() == pytest.approx(LOAD[:-1][known])
    assert (~known).sum() <= (5 if event else 0)


def test_values_that_may_be_either_are_left_to_the_user(path):
    with pytest.raises(InputError, match="counters = true or counters = false"):
        profile(path, 250.0, "kWh")
    assert profile(path, 250.0, "kWh", counters=False) == pytest.approx(250.0)


@pytest.mark.parametrize(("digit", "refreshed"), [(0.001, 1), (0.1, 1), (1.0, 1), (0.01, 10)])
def test_a_coarse_volume_counter_gives_the_flow(path, digit, refreshed):
    """10 kg/s of water at 29 degC are 36.15 m3/h."""
    total = np.floor(np.cumsum(LOG["m_cooling"].clip(0) * 60 / 996) / digit) * digit
    total = total.where(LOG.index % refreshed == 0).ffill()
    table = with_units(LOG.drop(columns="m_cooling")).assign(**{"v_cooling [m3]": total})
    table.to_csv(path, index=False)
    flows = 3600 * load_plant(path).periods.values["v_cooling"]
    assert len(flows) >= 6
    assert flows.tolist() == pytest.approx([36.15] * len(flows), rel=0.01)


def test_a_counter_under_a_rates_unit_is_reported(path):
    for values, count in ((LOAD, 0), (np.cumsum(LOAD), 1)):
        table = pd.DataFrame({"time": HOURS, "cooling [kW]": values})
        assert " ".join(read(path, table, {"cooling": "W"}).quality.notes).count("rises") == count


def test_a_counter_that_counts_down_is_refused(path):
    table = pd.DataFrame({"time": HOURS, "cooling [kWh]": -np.cumsum(LOAD)})
    with pytest.raises(InputError, match="only falls"):
        read(path, table, {"cooling": "W"})


def test_an_amount_that_is_polled_more_often_than_it_is_renewed_is_refused(path):
    times = pd.date_range("2025-03-13", periods=3 * len(LOAD), freq="5min")
    table = pd.DataFrame({"time": times, "q [kWh]": np.repeat(LOAD / 4, 3)})
    with pytest.raises(InputError, match="changes every 900 s, in rows 300 s apart"):
        read(path, table, {"q": "W"})
    stated = read(path, table, {"q": "W"}, counters=False).values["q"]
    assert stated.to_numpy() == pytest.approx(np.repeat(3e3 * LOAD, 3))
