"""Compiles C with the ``ziglang`` wheel, so that users need no compiler, and caches the results."""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from chiller_models.native import web, windows

# No fused multiply-add, so that all platforms round alike.
_FLAGS = ("-std=c99", "-O2", "-g0", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off",
          "-fno-math-errno", "-fno-sanitize=undefined")  # fmt: skip


@dataclass(frozen=True)
class Target:
    name: str
    triple: str
    """Names the oldest system on which the library shall load."""
    suffix: str


TARGETS = {
    target.name: target
    for target in (
        Target("x86_64-linux", "x86_64-linux-gnu.2.17", ".so"),
        Target("aarch64-linux", "aarch64-linux-gnu.2.17", ".so"),
        Target("x86_64-windows", "x86_64-windows-gnu", ".dll"),
        Target("x86_64-darwin", "x86_64-macos.10.15", ".dylib"),
        Target("aarch64-darwin", "aarch64-macos.11.0", ".dylib"),
    )
}
WEB = Target("wasm32", "wasm32-freestanding", ".wasm")
_WITHOUT_RUNTIME = {".dll": windows, ".wasm": web}


def this_target() -> Target:
    machine = platform.machine().lower()
    processor = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    name = f"{processor}-{platform.system().lower()}"
    if name not in TARGETS:
        raise RuntimeError(f"chillertwin cannot compile for {name}; it knows {', '.join(TARGETS)}.")
    return TARGETS[name]


@cache
def cache_folder() -> Path:
    """``CHILLERTWIN_CACHE``, else the user's cache folder. It is safe to delete."""
    folder = Path(os.environ.get("CHILLERTWIN_CACHE") or user_cache_path("chillertwin")).resolve()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="chillertwin-"))
    return folder


def run_compiler(arguments: Sequence[str], folder: Path) -> None:
    _run_zig(["cc", *arguments], folder)


def _run_zig(arguments: Sequence[str], folder: Path) -> None:
    """Its C libraries are built once, and kept in the cache."""
    zig_cache = str(cache_folder() / "zig")
    environment = {
        "ZIG_GLOBAL_CACHE_DIR": zig_cache,
        "ZIG_LOCAL_CACHE_DIR": zig_cache,
        **os.environ,
    }
    command = [sys.executable, "-m", "ziglang", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(f"The C compiler failed:\n{done.stderr.decode(errors='replace')}")


@cache
def _compiler_version() -> str:
    return version("ziglang")


def _cached(suffix: str, *key: object) -> Path:
    digest = hashlib.sha256(repr((_compiler_version(), *key)).encode()).hexdigest()
    return cache_folder() / f"{digest[:32]}{suffix}"


def build_library(sources: Mapping[str, str], target: Target) -> Path:
    """A shared library of the ``.c`` files among ``sources``, which maps names to contents.

    Each object is cached under its own text and that of the headers that it includes.
    """
    flags = ("-target", target.triple, *_FLAGS, *(web.FLAGS if target is WEB else ()))
    own_way = _WITHOUT_RUNTIME.get(target.suffix)
    sources = {**sources, **(own_way.SUPPORT if own_way else {})}

    def with_headers(name: str) -> list[str]:
        reached = [name]
        for file in reached:  # grows as it is walked
            included = re.findall(r'#\s*include ["<](.+?)[">]', sources[file])
            reached += [h for h in dict.fromkeys(included) if h in sources and h not in reached]
        return [sources[file] for file in reached]

    # The longest first, so that the cores finish together.
    units = sorted((n for n in sources if n.endswith(".c")), key=lambda n: (-len(sources[n]), n))
    objects = {name: _cached(".o", flags, with_headers(name)) for name in units}
    library = _cached(target.suffix, [path.name for path in objects.values()])
    if library.exists():
        return library

    with tempfile.TemporaryDirectory(dir=cache_folder()) as temporary:
        folder = Path(temporary)
        for name, text in sources.items():
            (folder / name).write_text(text, encoding="utf-8")

        def compile_unit(name: str) -> str:
            output = f"{name}.o"
            if not objects[name].exists():
                run_compiler([*flags, "-c", name, "-o", output], folder)
                (folder / output).replace(objects[name])
            shutil.copyfile(objects[name], folder / output)
            return output

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            compiled = list(pool.map(compile_unit, units))
        output = f"chiller{target.suffix}"
        usual = [["cc", *flags, "-shared", "-s", *compiled, "-lm", "-o", output]]
        for command in own_way.link_commands(compiled, output) if own_way else usual:
            _run_zig(command, folder)
        # Another process may have finished first, and Windows cannot replace a loaded library.
        if not library.exists():
            (folder / output).replace(library)
    return library
