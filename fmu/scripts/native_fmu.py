"""Runs a native FMI 2 FMU from chillertwin with nothing but the standard library."""

import ctypes
import shutil
import struct
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree

_FOLDER, _SUFFIX = {"win32": ("win64", "dll"), "darwin": ("darwin64", "dylib")}.get(
    sys.platform, ("linux64", "so")
)
_POINTER, _SIZE, _REAL = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_double
_CO_SIMULATION = 1
_OWN = struct.Struct("d?")


class NativeFmu:
    """One instance, from an ``.fmu`` file or from the folder it was unpacked into.

    A dynamic model settles to the inputs that are set until ``start``, or else its first step.
    """

    def __init__(self, path: Path) -> None:
        self._unpacked = None
        if not path.is_dir():
            with zipfile.ZipFile(path) as archive:
                self._unpacked = Path(tempfile.mkdtemp(prefix="chillertwin-fmu-"))
                archive.extractall(self._unpacked)
        folder = (self._unpacked or path).resolve()
        description = ElementTree.parse(folder / "modelDescription.xml").getroot()
        variables = [each.attrib for each in description.iter("ScalarVariable")]
        self.references = {each["name"]: int(each["valueReference"]) for each in variables}
        self.inputs = [each["name"] for each in variables if each["causality"] == "input"]
        self.outputs = [each["name"] for each in variables if each["causality"] == "output"]
        self.dynamic = "energy_stored" in self.outputs

        binary = next(folder.glob(f"binaries/{_FOLDER}/*.{_SUFFIX}"), None)
        if binary is None or description.get("fmiVersion") != "2.0":
            raise RuntimeError(
                f"{path} is not an FMI 2 FMU with a binary for {_FOLDER}. "
                "Export it again with --fmi 2 --platform all."
            )
        self._library = ctypes.CDLL(str(binary))
        instantiate = self._library.fmi2Instantiate
        instantiate.restype = _POINTER
        guid = description.attrib["guid"].encode()
        self._handle = _POINTER(instantiate(b"chiller", _CO_SIMULATION, guid, None, None, 0, 0))
        if not self._handle:
            raise RuntimeError(f"The binary in {path} does not match its model description.")
        self._call("EnterInitializationMode")
        self._time, self._has_started = 0.0, False
        self._scratch = _POINTER()
        self._state_size = _SIZE()
        self._call("SerializedFMUstateSize", None, ctypes.byref(self._state_size))

    def _call(self, function: str, *arguments: object, about: object = "") -> None:
        if getattr(self._library, f"fmi2{function}")(self._handle, *arguments):
            raise RuntimeError(f"The chiller's FMU refused fmi2{function} {about}".rstrip() + ".")

    def _referring(self, names: Iterable[str]) -> tuple[object, ctypes.c_size_t]:
        references = [self.references[name] for name in names]
        return (ctypes.c_uint * len(references))(*references), _SIZE(len(references))

    def start(self) -> None:
        if not self._has_started:
            self._call("ExitInitializationMode")
            self._has_started = True

    def set(self, values: Mapping[str, float]) -> None:
        numbers = (_REAL * len(values))(*values.values())
        self._call("SetReal", *self._referring(values), numbers, about=values)

    def get(self, names: list[str]) -> dict[str, float]:
        numbers = (_REAL * len(names))()
        self._call("GetReal", *self._referring(names), numbers)
        return dict(zip(names, numbers[:], strict=True))

    def step(self, seconds: float) -> None:
        self.start()
        self._call("DoStep", _REAL(self._time), _REAL(seconds), 0, about=seconds)
        self._time += seconds

    def get_means(self, names: list[str]) -> dict[str, float]:
        """Energy flows as means over the last step, which is what conserves a host's energy."""
        ending = "_mean" if self.dynamic else ""
        return dict(zip(names, self.get([name + ending for name in names]).values(), strict=True))

    def save(self) -> bytes:
        state = ctypes.create_string_buffer(self._state_size.value)
        self._call("GetFMUstate", ctypes.byref(self._scratch))
        self._call("SerializeFMUstate", self._scratch, state, self._state_size)
        return _OWN.pack(self._time, self._has_started) + state.raw

    def restore(self, saved: bytes) -> None:
        (self._time, self._has_started), state = _OWN.unpack_from(saved), saved[_OWN.size :]
        self._call("FreeFMUstate", ctypes.byref(self._scratch))
        self._call("DeSerializeFMUstate", state, _SIZE(len(state)), ctypes.byref(self._scratch))
        self._call("SetFMUstate", self._scratch)

    def close(self) -> None:
        if self._handle:
            self._call("FreeFMUstate", ctypes.byref(self._scratch))
            self._library.fmi2FreeInstance(self._handle)
            self._handle = _POINTER()
        if self._unpacked:
            shutil.rmtree(self._unpacked, ignore_errors=True)  # Windows keeps a loaded library
