"""From files and settings to periods. All logs here are simulated."""

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import InputError
from chillertwin import load_plant
from chillertwin.commands.example import EXAMPLES
from chillertwin.loading.plant import read_plant
from chillertwin.reports import charts
from chillertwin.reports.data import sections
from chillertwin.reports.page import render
from testbeds.logs import SENSORS, simulated_log, with_units

LOG = simulated_log(hours=24).table
POINTS = LOG.iloc[[60, 400, 700, 1000, 1300]]
NOMINAL = """[nominal]
q_evaporator = "30 tons"
cop = 0.7
t_hot_in = "194 degF"
t_cooling_in = "30 degC"
t_chilled_out = "7 degC"
m_hot = "9 t/h"
m_cooling = "10 kg/s"
v_chilled = "18 m3/h"
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(charts, "chart", lambda caption, *_, **__: caption)  # drawing is slow

    def write_and_load(table, settings=None):
        with_units(table).to_csv(tmp_path / "log.csv", index=False)
        if settings is None:
            return load_plant(tmp_path / "log.csv")
        (tmp_path / "plant.toml").write_text(f'data = "log.csv"\n{settings}', "utf-8")
        return load_plant(tmp_path / "plant.toml")

    return write_and_load


def test_a_log_keeps_all_its_rows_and_each_period_is_their_mean(load):
    plant = load(LOG)
    pd.testing.assert_frame_equal(plant.log, LOG, check_like=True, check_dtype=False)
    start, stop = plant.segmentation.rows[2]
    assert plant.periods.values.loc[3, "time"] == LOG["time"][start]
    assert plant.periods.values.loc[3, "t_hot_in"] == pytest.approx(
        LOG["t_hot_in"][start:stop].mean()
    )


def test_stamped_steady_points_are_no_log_unless_the_settings_say_so(load):
    plant = load(POINTS)
    assert plant.log is None
    assert plant.periods.values.index.tolist() == [1, 2, 3, 4, 5]
    assert len(load(LOG[:100], 'rows = "steady points"').periods) == 100
    assert len(load(POINTS.assign(time="2025-06-13")).periods) == 5
    with pytest.raises(InputError, match="too little steady operation"):
        load(POINTS, 'rows = "log"')


def test_a_log_that_never_settles_gets_advice_and_is_still_handed_over(load, tmp_path):
    swinging = LOG.assign(t_hot_in=LOG["t_hot_in"] + 3 * np.sin(np.arange(len(LOG)) / 8))
    with pytest.raises(InputError, match=r"t_hot_in is moving.*Record"):
        load(swinging, '[sensors]\nt_hot_in = { accuracy = "0.2 K", stated_as = "sigma" }')
    plant = read_plant(tmp_path / "plant.toml")
    assert plant.unsettled.kind == "unsettled log"
    assert (len(plant.log), len(plant.periods)) == (len(LOG), 0)
    assert plant.periods.sensors["t_hot_in"].absolute == 0.2


def test_a_stuck_sensor_is_blanked_and_counted(load):
    faulty = LOG.copy()
    faulty.loc[20:79, "t_chilled_out"] = 7.77
    plant = load(faulty)
    assert np.flatnonzero(plant.log["t_chilled_out"].isna()).tolist() == list(range(20, 80))
    assert any("60 value(s): stuck sensor" in note for note in plant.notes)


@pytest.mark.parametrize("table", [LOG, POINTS], ids=["log", "points"])
@pytest.mark.parametrize("circuit", ["hot", "cooling", "chilled"])
def test_swapped_ends_are_named(load, table, circuit):
    ends = [f"t_{circuit}_in", f"t_{circuit}_out"]
    with pytest.raises(InputError, match=f"{ends[0]} and {ends[1]} are probably swapped"):
        load(table.rename(columns=dict(zip(ends, ends[::-1], strict=True))))


@pytest.mark.parametrize("flow", ["m_hot", "m_cooling", "m_chilled"])
@pytest.mark.parametrize(
    ("factor", "unit"), [(3.6, "(t|m3)/h"), (15.85, "gpm"), (3600, "(kg|l)/h")]
)
def test_a_flow_in_the_wrong_unit_is_named(load, flow, factor, unit):
    with pytest.raises(InputError, match=f"{flow} is in the wrong unit: with {unit} "):
        load(LOG.assign(**{flow: LOG[flow] * factor}))


def test_too_little_rejected_heat_is_not_blamed_on_a_unit_that_would_spoil_the_cop(load):
    """The balance would close with m_chilled in m3/h, but at a COP of 0.2."""
    rise = LOG["t_cooling_out"] - LOG["t_cooling_in"]
    assert len(load(LOG.assign(t_cooling_out=LOG["t_cooling_in"] + rise / 1.45)).periods)


def test_fahrenheit_taken_for_celsius_is_named(load):
    with pytest.raises(InputError, match="degF taken for degC"):
        load(LOG.assign(**{name: LOG[name] * 1.8 + 32 for name in SENSORS[:6]}))


@pytest.mark.parametrize("fault", [{"m_cooling": 1.25}, {"m_chilled": 0.75}, {"t_hot_out": 1.03}])
def test_a_biased_sensor_is_left_to_reconciliation(load, fault):
    assert len(load(LOG.assign(**{n: LOG[n] * gain for n, gain in fault.items()})).periods) > 5


def test_a_catalogue_with_a_cop_and_no_flows(load):
    columns = {"t_hot_in": [80, 90], "t_cooling_in": [30, 28], "t_chilled_in": [12, 12]}
    plant = load(pd.DataFrame({**columns, "q_evaporator [kW]": [60, 105], "COP": [0.6, 0.75]}))
    raw = plant.periods.raw
    assert raw["q_generator"].tolist() == pytest.approx([100e3, 140e3])
    assert raw.loc[2, "t_chilled_out"] == pytest.approx(7.0, abs=0.02)
    assert sum("was assumed" in note for note in plant.notes) == 3


def test_a_missing_cooling_flow_meter_is_made_up_from_the_balance(load):
    plant = load(LOG.drop(columns="m_cooling"))
    assert plant.log["m_cooling"].iloc[0] == pytest.approx(10.0, rel=0.02)
    assert any("cannot reveal a faulty sensor" in note for note in plant.notes)


def test_an_unknown_export_points_to_init(load):
    with pytest.raises(InputError, match=r"chillertwin init log\.csv"):
        load(LOG.rename(columns={name: f"AI{i}" for i, name in enumerate(SENSORS)}))


def test_all_kinds_of_settings(load):
    plant = load(
        LOG.drop(columns="m_chilled"),
        f"""name = "Süd"
        cycle = "characteristic"
        estimator = "fair"
        cross_validate = false
        terms = []
        matched_pairs = false
        dry_mass = "2 t"
        water_content = "400 l"
        constants = {{ m_chilled = "17.28 t/h", t_chilled_set = "41 degF" }}
        detector = {{ window = "0.5 h", temperature_drift = "1.8 degF/h", flow_drift = "2 %/h" }}
        [sensors]
        temperatures = "0.3 K"
        m_hot = {{ accuracy = ["1 %", "36 kg/h"], stated_as = "sigma", resolution = "0.1 kg/s" }}
        {NOMINAL}""",
    )
    method, sensors = plant.method, plant.periods.sensors
    assert (method.cycle, method.estimator, method.terms) == ("characteristic", "fair", ())
    assert (plant.name, plant.dry_mass, plant.water_content) == ("Süd", 2000, 400)
    assert not (method.cross_validate or plant.periods.matched_pairs)
    assert plant.segmentation.window == 1800
    assert plant.periods.values["t_chilled_set"].to_numpy() == pytest.approx(5.0)
    assert sensors["t_hot_out"].absolute == pytest.approx(0.3 / 3**0.5)
    assert list(vars(sensors["m_hot"]).values()) == pytest.approx([0.01, 0.01, 0.1])
    nominal = method.nominal  # a ton is 3516.85 W; water takes 4.195 kJ/(kg K) at 10 degC
    assert (nominal.t_hot_in, nominal.m_hot) == pytest.approx((90, 2.5))
    assert nominal.q_generator == pytest.approx(30 * 3516.85 / 0.7, rel=1e-5)
    assert nominal.t_chilled_in == pytest.approx(7 + 30 * 3516.85 / 5 / 4195, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('nmae = "x"', "nmae: .*Did you mean 'name'"),
        ("[reading]\ndayfirst = true", "reading.dayfirst: .*Did you mean 'day_first'"),
        ("day_first = true", r"belongs under \[reading\]"),
        ('[fluids]\ncycle = "characteristic"', "belongs at the top"),
        ('[columns]\nt_hot_inn = "x"', "Did you mean 't_hot_in'"),
        ('[columns]\nt_hot_in = { colum = "x" }', "Did you mean 'column'"),
        ('[sensors]\nflows = "0.1 K"', "sensors.flows: .*does not measure"),
        ('[sensors]\ntemperatures = "-0.1 K"', "sensors.temperatures: .*negative"),
        ("[sensors]\ntemperatures = 0.1", "sensors.temperatures: .*no unit.*0.1 K"),
        ('[fluids]\nchilled = "etylene glycol 30 %"', "Did you mean 'ethylene glycol"),
        ('[reading]\ntime_zone = "Madrid"', "Europe/Madrid"),
        ("dry_mass = 2500", "dry_mass: 2500 has no unit"),
        ('dry_mass = "2,500 kg"', "no comma"),
        ('[constants]\nv_hot = "9 m3/h"', "have m_hot already"),
        (NOMINAL.replace("cop = 0.7", ""), r"hot circuit has .* q_generator \(or cop\)"),
        (NOMINAL.replace("30 tons", "30 MW"), "nominal"),
        ("format_version = 2\nnew_key = 1", "format_version 2.*Upgrade"),
        ('name = "open', "not valid TOML.*line|not valid TOML.*end of document"),
    ],
)
def test_a_fault_in_the_settings_is_named(load, settings, message):
    with pytest.raises(InputError, match=f"plant.toml: .*({message})"):
        load(POINTS, settings)


def test_a_users_text_stays_text_in_the_report(tmp_path):
    table = with_units(LOG).assign(**{"<script>a</script>": 1}).astype({"m_hot [kg/s]": object})
    table.loc[5, "m_hot [kg/s]"] = "<img src=x>"
    table.to_csv(tmp_path / "log.csv", index=False)
    plant = load_plant(tmp_path / "log.csv")
    page = render(plant.name, plant.source, plant.notes, sections(plant))
    assert "&lt;script&gt;a" in page and "&lt;img src=x&gt;" in page
    assert "<script" not in page and "<img src=x" not in page
    titles = [section.title for section in sections(plant)]
    assert titles == ["Steady periods", "Data quality", "Uncertainty budget"]


@pytest.mark.slow
def test_the_raw_log_example_gives_back_the_machine_it_was_simulated_from(tmp_path):
    from testbeds.machines import inputs, machine

    chillertwin.init(EXAMPLES / "raw-log" / "export.csv", tmp_path / "plant.toml")
    outcome = chillertwin.calibrate(tmp_path / "plant.toml", tmp_path / "results")
    assert outcome.summary["suspect_sensors"] == []
    point, names = inputs(machine()), ["q_evaporator", "q_generator"]
    fitted, true = (chillertwin.simulate(c, point)[names] for c in (outcome.chiller, machine()))
    np.testing.assert_allclose(fitted, true, rtol=0.02)
