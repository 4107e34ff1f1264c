import io
import zipfile
from pathlib import Path

import pytest

from chiller_models import InputError, simulate
from cosim import LoadedFmu, simulate_fmu
from fmu import build_fmu
from testbeds.machines import inputs
from tests.fmu.hosting import MODELS, assert_agrees_with_python, eventful_hour

FACES = [{"fmi": 1}, {"fmi": 2}, {"fmi": 3}, {"backend": "python"}]


@pytest.mark.parametrize("face", FACES, ids=str)
@pytest.mark.parametrize("model", MODELS)
def test_every_export_simulates_with_and_without_time(chiller, model, face):
    archive, timed = build_fmu(chiller, model, **face), eventful_hour(chiller)
    for table in (timed, timed.drop(columns="time")):
        results = simulate_fmu(archive, table).drop(columns="time", errors="ignore")
        assert_agrees_with_python(results, chiller, table, model)


@pytest.mark.parametrize("face", FACES, ids=str)
def test_a_cold_start(chiller, face):
    table, start = inputs(chiller, time=[0, 60, 600]), (20.0, 21.0, 22.0)
    results = simulate_fmu(build_fmu(chiller, "dynamic", **face), table, start)
    assert results["t_cooling_out"][0] == 21
    expected = simulate(chiller, table, "dynamic", start)
    assert results["t_chilled_out"].tolist() == pytest.approx(expected["t_chilled_out"].tolist())


def tampered(archive, part, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            if part not in name or content is not None:
                new.writestr(name, content if part in name else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("part", "content", "message"),
    [
        ("chiller.json", None, "not an FMU that chillertwin exported"),
        ("binaries/", None, "no binary for .* --platform all"),
        ("binaries/", "junk", "cannot be loaded"),
        ("modelDescription", "<", "damaged"),
    ],
)
def test_a_damaged_fmu_is_explained(chiller, part, content, message):
    before = Path.cwd()
    with pytest.raises(InputError, match=message):
        LoadedFmu(tampered(build_fmu(chiller), part, content))
    assert Path.cwd() == before


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"ua_absorbr": 1.0}, "Did you mean 'ua_absorber'"), ({"ua_absorber": -1.0}, "Give a number")],
)
def test_a_bad_parameter_is_explained(chiller, parameters, message):
    with pytest.raises(InputError, match=message):
        LoadedFmu(build_fmu(chiller), parameters)
