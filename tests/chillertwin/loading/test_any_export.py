"""One simulated log, exported with random habits, gives the clean log's periods through init."""

import numpy as np
import pandas as pd
import pytest

import chillertwin
from chiller_models import InputError
from chillertwin import load_plant
from testbeds.exports import BANDS, LONG_HEADS, NAMES, Habits, write_export
from testbeds.logs import SENSORS, simulated_log

LOG = simulated_log(seed=4, hours=20, step=120).table
CHOICES = {
    "names": list(NAMES),
    "shape": ["wide", "long", "changes", "files"],
    "machines": [None, "prefix", "suffix", "column"],
    "labels": [("CH-1", "CH-2"), ("Chiller B", "Chiller A"), ("North", "South"), ("2", "1")],
    "counters": [None, None, None, "total", "rollover", "reset", "interval"],
    "us_units": [False, True],
    "unit_style": ["{} [{}]", "{} ({})", "{}, {}"],
    "long_head": LONG_HEADS,
    "stamp": ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M:%S"],
    "separator": ",;\t",
    "decimal": ".,",
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    "line_end": ["\n", "\r\n"],
    "title": [False, True],
    "summary": [False, True],
    "newest_first": [False, True],
    "split_stamp": [False, True],
    "joined": [False, True],
    "quoted": [False, True],
}


def random_habits(seed):
    random = np.random.default_rng(seed)
    return Habits(**{name: each[random.integers(len(each))] for name, each in CHOICES.items()})


def through_init(folder, habits):
    data = write_export(folder, LOG, habits)
    if habits.machines:
        with pytest.raises(InputError, match=f"several machines: .*{habits.labels[1]}"):
            chillertwin.init(data, folder / "plant.toml")
    chillertwin.init(data, folder / "plant.toml", machine=habits.machines and habits.labels[0])
    return load_plant(folder / "plant.toml")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return through_init(tmp_path_factory.mktemp("clean"), Habits())


@pytest.mark.parametrize(
    "seed", [*range(16), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(16, 200))]
)
def test_any_mix_of_habits_gives_the_clean_periods(tmp_path, clean, seed):
    habits = random_habits(seed)
    plant = through_init(tmp_path, habits)
    found, expected = plant.periods.values, clean.periods.values
    if habits.shape != "changes" and habits.counters in (None, "interval"):
        pd.testing.assert_frame_equal(found, expected, check_like=True, atol=1e-5)
        return
    # These exports have lost detail, so each period is compared with the clean rows under it.
    times = plant.log["time"].to_numpy()
    for (start, stop), (_, period) in zip(plant.segmentation.rows, found.iterrows(), strict=True):
        true = LOG[LOG["time"].between(times[start], times[stop - 1])][SENSORS].mean()
        for name in SENSORS:
            band = BANDS[name[0]] * (1.0 if name[0] == "t" else true[name])
            assert period[name] == pytest.approx(true[name], abs=band)
    for _, period in expected.iterrows():  # and no operating point is lost
        assert (found[SENSORS[:6]] - period[SENSORS[:6]]).abs().max(axis=1).min() < 0.5
