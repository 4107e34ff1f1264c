"""The binaries and their sources, with no Python in the process."""

import os
import re
import struct
import subprocess
import sys
from importlib.resources import files

import fmpy
import numpy as np
import pytest

from chiller_models.native import compiler
from tests import needs
from tests.fmu.hosting import (
    C_FOLDER,
    HEADERS,
    MODELS,
    assert_agrees_with_python,
    compile_host,
    eventful_hour,
    host_arguments,
    run_in_c,
)

each_model = pytest.mark.parametrize("model", MODELS)
each_version = pytest.mark.parametrize("fmi", [1, 2, 3])
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads or builds Linux libraries")


def library_in(folder, suffix=fmpy.sharedLibraryExtension):
    (library,) = folder.glob(f"binaries/*/*{suffix}")
    return library


@each_model
@each_version
def test_runs_in_a_c_host_that_reloads_it_and_traps(exported, c_host, chiller, model, fmi):
    folder, table = exported(model, fmi), eventful_hour(chiller)
    results = run_in_c([c_host], folder, library_in(folder), chiller, table)
    assert_agrees_with_python(results, chiller, table, model)


@on_linux
def test_needs_only_an_old_c_library(exported):
    content = library_in(exported("dynamic")).read_bytes()
    named = set(re.findall(rb"\0(lib[\w+-]+\.so[.\d]*)(?=\0)", content))
    assert b"libm.so.6" in named
    assert named <= {b"libm.so.6", b"libc.so.6"}
    assert max(int(minor) for minor in re.findall(rb"GLIBC_2\.(\d+)", content)) <= 17


@on_linux
@each_version
def test_two_chillers_in_one_namespace_keep_apart(exported, chiller, fmi):
    folders = [exported(model, fmi) for model in MODELS]
    script = (
        "import ctypes, sys; from pathlib import Path; from tests.fmu.hosting import Slave\n"
        "folders = [Path(name) for name in sys.argv[1:]]\n"
        "[ctypes.CDLL(str(next(f.glob('binaries/*/*'))), ctypes.RTLD_GLOBAL) for f in folders]\n"
        "for slave in [Slave(folder).initialise() for folder in folders]:\n"
        "    slave.step(60.0); print(slave.read()['q_evaporator']); slave.raw.freeInstance()"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *folders], cwd=C_FOLDER.parents[2]
    )
    assert [float(line) for line in printed.split()] == pytest.approx([100e3] * 2, rel=1e-3)


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize("fmi", [2, 3])
def test_the_sources_export_only_fmi_and_take_a_prefix_so_that_two_link_as_one(
    exported, fmi, tmp_path
):
    gcc, objects = needs.program("gcc"), []

    def exported_by(library):
        listed = subprocess.check_output([needs.program("nm"), "-D", "--defined-only", library])
        return {line.split()[-1] for line in listed.decode().splitlines()}

    for model in MODELS:
        sources = sorted((exported(model, fmi) / "sources").glob("*.c"))
        objects.append(tmp_path / f"{model}.o")
        prefix = f"-DFMI{fmi}_FUNCTION_PREFIX={model}_"
        subprocess.run([gcc, "-r", "-fPIC", prefix, *sources, "-o", objects[-1]], check=True)
    subprocess.run([gcc, "-shared", *objects, "-lm", "-o", tmp_path / "both.so"], check=True)
    subprocess.run(
        [gcc, "-shared", "-fPIC", *sources, "-lm", "-o", tmp_path / "one.so"], check=True
    )
    assert {name.partition(f"fmi{fmi}")[0] for name in exported_by(tmp_path / "both.so")} == {
        "steady_",
        "dynamic_",
    }
    for library in (tmp_path / "one.so", library_in(exported("dynamic", fmi))):
        assert {name[:4] for name in exported_by(library)} == {f"fmi{fmi}"}


def test_hand_written_c_compiles_with_warnings_as_errors(exported, tmp_path):
    folders = (files("fmu") / "c", files("chiller_models.native") / "c")
    unchecked = {
        file.name for folder in folders for file in folder.iterdir() if file.suffix == ".c"
    }
    strict = [
        "-std=c99",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-I.",
        "-target",
        compiler.this_target().triple,
    ]

    def check(name, *arguments):
        unused = ["-Wno-unused-parameter"] if re.fullmatch(r"fmi\d\.c", name) else []
        output = ["-c", name, "-o", str(tmp_path / "unit.o")]
        compiler.run_compiler([*strict, *unused, *output], exported(*arguments) / "sources")

    for name in sorted(unchecked):
        if name.startswith("fmi"):
            check(name, "steady", int(name[3]))
        elif name == "library.c":
            check(str(folders[1] / name), "dynamic")
        else:
            check(name, "steady")
            check(name, "dynamic")
    assert {"fmi1.c", "fmi2.c", "fmi3.c", "instance.c", "newton.c"} <= unchecked


@pytest.mark.slow
@on_linux
@each_model
@each_version
def test_the_bundled_sources_compile_as_they_stand_and_survive_misuse_under_sanitisers(
    exported, chiller, c_host, tmp_path, model, fmi
):
    gcc, folder = needs.program("gcc"), exported(model, fmi)
    sources = sorted(path.name for path in (folder / "sources").glob("*.c"))
    if fmi > 1:
        (configuration,) = fmpy.read_model_description(folder).buildConfigurations
        assert configuration.sourceFileSets[0].sourceFiles == sources

    def build(output, *flags):
        subprocess.run([gcc, *flags, "-lm", "-o", output], cwd=folder / "sources", check=True)
        return output

    plain, table = (
        build(tmp_path / "plain.so", "-shared", "-fPIC", *sources),
        eventful_hour(chiller),
    )
    assert_agrees_with_python(
        run_in_c([c_host], folder, plain, chiller, table), chiller, table, model
    )

    sanitise = [
        "-g",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]
    library = build(tmp_path / "checked.so", *sanitise, "-shared", "-fPIC", *sources)
    warnings = ["-Wall", "-Wextra", "-Werror", f"-I{HEADERS}"]
    host = build(tmp_path / "careless", *sanitise, *warnings, C_FOLDER / "careless_host.c", "-ldl")
    done = subprocess.run(
        [host, *host_arguments(folder, library)], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "survived\n", "")


@pytest.fixture(scope="module")
def under_wine(tmp_path_factory):
    """The command and the environment of the C host, built for Windows."""
    wine, folder = needs.program("wine"), tmp_path_factory.mktemp("wine")
    environment = {**os.environ, "WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all"}
    return [wine, compile_host(folder, compiler.TARGETS["x86_64-windows"])], environment


@pytest.mark.slow
@each_model
@each_version
def test_the_windows_library_gives_the_same_results_under_wine(
    under_wine, exported, c_host, chiller, model, fmi
):
    command, environment = under_wine
    folder, table = exported(model, fmi, platform="all"), eventful_hour(chiller)
    windows = run_in_c(command, folder, library_in(folder, ".dll"), chiller, table, environment)
    linux = run_in_c([c_host], folder, library_in(folder, ".so"), chiller, table)
    assert_agrees_with_python(windows, chiller, table, model)
    scale = np.maximum(np.abs(linux).max(axis=0), 1.0)
    np.testing.assert_allclose(windows / scale, linux / scale, rtol=0, atol=1e-9)


@pytest.mark.slow
@each_version
def test_all_platforms_get_a_binary_that_needs_only_the_system(exported, fmi):
    folder = exported("steady", fmi, platform="all")
    assert {"linux64", "win64", "darwin64"} <= set(fmpy.supported_platforms(str(folder)))
    imported = set(re.findall(rb"[\w-]+\.dll", library_in(folder, ".dll").read_bytes().lower()))
    assert {name for name in imported if not name.startswith(b"api-ms-win-crt-")} <= {
        b"ucrtbase.dll",
        b"chiller.dll",
    }

    # The magic numbers and processor types are those of Apple's mach-o/fat.h and mach/machine.h.
    libraries = [path.read_bytes() for path in folder.glob("binaries/*/*.dylib")]
    if fmi < 3:
        (fat,) = libraries
        assert struct.unpack_from(">II", fat) == (0xCAFEBABE, 2)
        entries = [struct.unpack_from(">5I", fat, 8 + 20 * index) for index in range(2)]
        assert all(offset % (1 << align) == 0 for _, _, offset, _, align in entries)
        libraries = [fat[offset : offset + size] for _, _, offset, size, _ in entries]
    headers = {struct.unpack_from("<II", library) for library in libraries}
    assert headers == {(0xFEEDFACF, 0x01000007), (0xFEEDFACF, 0x0100000C)}
    for library in libraries:
        assert set(re.findall(rb"/usr/lib/[\w.+]+dylib", library)) == {
            b"/usr/lib/libSystem.B.dylib"
        }
        assert b"oStep" in library  # the export table splits names at shared beginnings
