"""Reads and writes the user's files: errors name the file, and a failed write loses nothing."""

import io
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from chiller_models import Chiller, InputError, from_json, to_json
from chiller_models.chiller_file import LARGEST_FILE

PathLike: TypeAlias = str | os.PathLike[str]

MEGABYTE = 1_000_000
_LARGEST_OTHER = 500 * MEGABYTE  # a building, or an FMU both packed and unpacked


class FileError(InputError):
    """Bad input whose message names its file already."""


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Puts the file's name in front of any complaint about its contents."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{path}: {error}") from error


def read_start(path: PathLike, count: int) -> bytes:
    """The file's first ``count`` bytes."""
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def _refuse_size(subject: str, size: int, limit: int) -> None:
    if size > limit:
        raise FileError(
            f"{subject} has {size / MEGABYTE:,.1f} MB, and the limit for such a file is "
            f"{limit / MEGABYTE:,.0f} MB. Check that it is the right one."
        )


def read_bytes(path: PathLike, limit: int = _LARGEST_OTHER) -> bytes:
    """A file of more than ``limit`` bytes is refused unread."""
    size = Path(path).stat().st_size if os.path.isfile(path) else 0  # noqa: PTH113 (never raises)
    data = b"" if size > limit else read_start(path, (size or limit) + 1)
    _refuse_size(f"{path}: it", max(size, len(data)), limit)
    return data


def read_fmu(path: PathLike) -> bytes:
    """One that would be too large when unpacked is refused as it is."""
    archive = read_bytes(path)
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(archive)) as contents:
        size = sum(member.file_size for member in contents.infolist())
        _refuse_size(f"{path}: unpacked, it", size, _LARGEST_OTHER)
    return archive


def _unwritable(path: PathLike, cause: object) -> FileError:
    return FileError(f"{path}: cannot be written ({cause}). Choose another place with -o.")


def check_folder(folder: PathLike) -> None:
    """Fails before long work is done, if its results could not be written."""
    existing = next(path for path in (Path(folder), *Path(folder).parents) if path.exists())
    if not existing.is_dir():
        raise _unwritable(folder, f"{existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise _unwritable(folder, "permission denied")


def write_files(folder: PathLike, contents: Mapping[str, bytes | str]) -> None:
    """Writes all the files aside first, and only then moves them into place."""
    folder = Path(folder)
    check_folder(folder)
    for name in contents:
        if (folder / name).is_dir():
            raise _unwritable(folder / name, "it is a folder")
    staging = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".chillertwin-", dir=folder))
        for index, content in enumerate(contents.values()):
            data = content.encode() if isinstance(content, str) else content
            (staging / str(index)).write_bytes(data)
        for index, name in enumerate(contents):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / str(index)).replace(folder / name)
    except OSError as error:
        raise _unwritable(error.filename2 or folder, error.strerror) from error
    finally:
        if staging:
            shutil.rmtree(staging, ignore_errors=True)


def write_file(path: PathLike, content: bytes | str) -> Path:
    path = Path(path)
    write_files(path.parent, {path.name: content})
    return path


def refuse_to_overwrite(output: PathLike, *sources: object) -> None:
    """``sources`` that are not paths are passed over."""
    for source in sources:
        if (
            isinstance(source, str | os.PathLike)
            and Path(source).resolve() == Path(output).resolve()
        ):
            raise _unwritable(output, "it is one of the inputs")


def load_chiller(chiller: Chiller | PathLike) -> Chiller:
    """Opens a ``chiller.json``. A ``Chiller`` passes through."""
    if isinstance(chiller, Chiller):
        return chiller
    with naming(chiller):
        return from_json(read_bytes(chiller, LARGEST_FILE))


def save_chiller(chiller: Chiller, path: PathLike) -> Path:
    """Writes a ``chiller.json``."""
    return write_file(path, to_json(chiller))
