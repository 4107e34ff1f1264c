from functools import cache

import pytest

from chiller_models.native import compiler
from fmu import build_fmu
from tests.fmu.hosting import Slave, compile_host, unpack


@pytest.fixture(scope="session")
def exported(chiller, tmp_path_factory):
    """Gives the folder of the unpacked FMU, with the archive beside it as ``chiller.fmu``."""

    @cache
    def export(model="steady", fmi=2, **options):
        folder = tmp_path_factory.mktemp("fmu")
        archive = build_fmu(chiller, model, fmi=fmi, **options)
        (folder / "chiller.fmu").write_bytes(archive)
        return unpack(archive, folder / "unpacked")

    return export


@pytest.fixture
def new_slave(exported):
    made = []

    def make(*arguments, **options):
        made.append(Slave(exported(*arguments, **options)))
        return made[-1]

    yield make
    for slave in made:
        slave.raw.freeInstance()


@pytest.fixture(scope="session")
def c_host(tmp_path_factory):
    return compile_host(tmp_path_factory.mktemp("host"), compiler.this_target())
