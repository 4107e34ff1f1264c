"""Which binaries an FMU gets, and where in the archive they go."""

import struct
from collections.abc import Callable, Mapping, Sequence

from chiller_models import InputError
from chiller_models.errors import suggestion
from chiller_models.native.compiler import TARGETS, Target, build_library, this_target
from fmu.blueprint import Blueprint

_MACOS = ("x86_64-darwin", "aarch64-darwin")
_PLATFORMS = {
    "all": ("x86_64-linux", "x86_64-windows", *_MACOS),
    **dict.fromkeys(("linux", "linux64"), ("x86_64-linux",)),
    **dict.fromkeys(("windows", "win64"), ("x86_64-windows",)),
    **dict.fromkeys(("macos", "darwin64"), _MACOS),
    **{name: (name,) for name in TARGETS},
}
_FOLDERS_BEFORE_FMI_3 = {".so": "linux64", ".dll": "win64", ".dylib": "darwin64"}


def targets(platform: str | Sequence[str] | None) -> list[Target]:
    """The targets that one or several platform names stand for. With none, this machine's."""
    chosen: list[str] = []
    for name in [platform] if isinstance(platform, str) else platform or [this_target().name]:
        if name.lower() not in _PLATFORMS:
            raise InputError(f"The platform '{name}' is not known. {suggestion(name, _PLATFORMS)}")
        chosen += _PLATFORMS[name.lower()]
    return [target for name, target in TARGETS.items() if name in chosen]


def library_path(blueprint: Blueprint, target: Target) -> str:
    folder = target.name if blueprint.fmi == 3 else _FOLDERS_BEFORE_FMI_3[target.suffix]
    return f"binaries/{folder}/{blueprint.identifier}{target.suffix}"


def _universal(libraries: Sequence[bytes]) -> bytes:
    """One Mach-O file for several processors, as ``lipo`` makes it (Apple's mach-o/fat.h)."""
    page_bits = 14
    page = 1 << page_bits
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), page_bits)
        body += library
    return header.ljust(page, b"\0") + body


def binaries(
    blueprint: Blueprint,
    sources: Mapping[str, str],
    chosen: Sequence[Target],
    progress: Callable[[str], None],
) -> dict[str, bytes]:
    """The compiled libraries, by their paths in the archive."""
    if blueprint.fmi < 3 and sum(target.suffix == ".so" for target in chosen) > 1:
        raise InputError(
            f"FMI {blueprint.fmi} has one folder for Linux, so it cannot hold binaries for two "
            "processors. Choose one of them, or --fmi 3."
        )
    built: dict[str, list[bytes]] = {}
    for target in chosen:
        progress(f"Compiling for {target.name}")
        library = build_library(sources, target).read_bytes()
        built.setdefault(library_path(blueprint, target), []).append(library)
    return {path: _universal(found) if found[1:] else found[0] for path, found in built.items()}
