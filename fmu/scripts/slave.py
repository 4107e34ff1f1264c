"""The pythonfmu slave: the host's inputs pass through control.py to the compiled chiller."""

import base64
import json
import math
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from fmu.scripts.native_fmu import NativeFmu


class ControlledChiller(Fmi2Slave):
    """After any error it logs the cause, reports a bad input in ``status`` and refuses to step."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        resources = Path(self.resources)
        self._chiller = NativeFmu(resources / "native")
        self._names = {reference: name for name, reference in self._chiller.references.items()}
        self._time = 0.0
        self._inputs = self._chiller.get(self._chiller.inputs)
        self._last_outputs: dict[str, float] = {}
        self._memory = "{}"
        self._failed = False
        # Not imported, since Python would then share one module between different FMUs.
        script = resources / "control.py"
        self._script: dict[str, Any] = {"__name__": "control", "__file__": str(script)}
        with self._guarded():
            exec(compile(script.read_text("utf-8"), script, "exec"), self._script)

    def __del__(self) -> None:
        if hasattr(self, "_chiller"):
            self._chiller.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """An exception that reached pythonfmu would crash the host when it frees the instance."""
        try:
            yield
        except Exception:
            if not self._failed:
                cause = f"The chiller's control script failed.\n{traceback.format_exc()}"
                self.log(cause.replace("%", "%%"), Fmi2Status.error)
                # pythonfmu passes on no message unless the host has asked for debug logging.
                print(cause, file=sys.stderr)
            self._failed = True
        if self._failed:
            self._chiller.set({"enable": math.nan})

    def _apply_control(self) -> str:
        """Returns the memory as the control logic leaves it."""
        memory = json.loads(self._memory)
        control = self._script["control"]
        changed = control(self._time, dict(self._inputs), dict(self._last_outputs), memory)
        if not isinstance(changed, dict) or not changed.keys() <= self._inputs.keys():
            raise ValueError(
                f"control() returned {changed!r}. "
                f"Return a dict with keys among {', '.join(self._inputs)}."
            )
        self._chiller.set(self._inputs | changed)
        return json.dumps(memory)

    def setup_experiment(self, start_time: float, *_: object) -> None:
        self._time = start_time

    def exit_initialization_mode(self) -> None:
        with self._guarded():
            self._apply_control()
        with self._guarded():
            self._chiller.start()

    def set_real(self, references: list[int], values: list[float]) -> None:
        with self._guarded():
            for reference, value in zip(references, values, strict=True):
                name = self._names[reference]
                if name in self._inputs:
                    self._inputs[name] = value
                else:
                    self._chiller.set({name: value})

    def get_real(self, references: list[int]) -> list[float]:
        with self._guarded():
            self._apply_control()
        with self._guarded():
            names = [self._names[reference] for reference in references]
            values = self._chiller.get(names) | self._inputs
            return [values[name] for name in names]
        return [0.0] * len(references)

    def do_step(self, current_time: float, step_size: float) -> bool:
        with self._guarded():
            self._time = current_time
            self._memory = self._apply_control()
            self._chiller.step(step_size)
            self._time += step_size
            self._last_outputs = self._chiller.get(self._chiller.outputs)
        return not self._failed

    def _get_fmu_state(self) -> dict[str, Any]:
        own = [self._time, self._inputs, self._last_outputs, self._memory, self._failed]
        return {"chiller": base64.b64encode(self._chiller.save()).decode(), "own": json.dumps(own)}

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        with self._guarded():
            self._chiller.restore(base64.b64decode(state["chiller"]))
            own = json.loads(state["own"])
            self._time, self._inputs, self._last_outputs, self._memory, self._failed = own
