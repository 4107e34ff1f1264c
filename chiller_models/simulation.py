"""Runs a chiller over a table of inputs."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from chiller_models.chiller import Chiller, check_bounds
from chiller_models.drives.exhaust import BY_MASS, Exhaust
from chiller_models.errors import InputError
from chiller_models.native.instance import Array
from chiller_models.variables import CHILLED, CIRCUITS, HOT, START_PARAMETERS

_CHUNK_ROWS = 20_000
_REACH = {"t_hot_in": 10.0, "t_cooling_in": 5.0, "t_chilled_in": 3.0}  # K either way
_PRESSURE_REACH = 0.25  # as a share
_IDLE_FLOW = 0.02  # of the largest flow in the table


def input_matrix(inputs: pd.DataFrame, chiller: Chiller) -> Array:
    """The inputs in the drive's order, checked, with volume flows turned into mass flows.

    Blank cells of an optional input take its default.
    """
    if inputs.empty:
        raise InputError("The inputs have no rows.")
    from_volume = {c.mass_flow: c for c in CIRCUITS if c.volume_flow in inputs}
    columns: dict[str, Array] = {}
    for variable in chiller.structure.drive.inputs:
        name = variable.name
        if name in inputs:
            values = inputs[name].to_numpy(float)
        elif name in from_volume:
            circuit = from_volume[name]
            if circuit is HOT and chiller.drive == Exhaust.name:
                raise InputError(BY_MASS)
            density = chiller.fluids[circuit.name].density(columns[circuit.inlet])
            values = inputs[circuit.volume_flow].to_numpy(float) * density
        elif variable.default is None:
            raise InputError(f"The inputs lack {name}. Add a column '{variable.header}'.")
        else:
            values = np.full(len(inputs), np.nan)
        if variable.default is not None:
            values = np.where(np.isnan(values), variable.default, values)
        if variable.unit == "kg/s":  # an idle meter reads a little either side of zero
            idle = _IDLE_FLOW * np.max(values, initial=0.0, where=np.isfinite(values))
            values = np.where((values < 0) & (values > -idle), 0.0, values)
        sound = np.isfinite(values) & (values >= variable.lower) & (values <= variable.upper)
        if not sound.all():
            row = int(np.argmin(sound))
            check_bounds(f"In data row {row + 1},", variable, values[row])
        columns[name] = values
    return np.column_stack(list(columns.values()))


def nominal_table(chiller: Chiller) -> pd.DataFrame:
    """One row: the inlets and flows of the nominal point."""
    rated, drive = chiller.constants.rated_inputs, chiller.structure.drive
    return pd.DataFrame([{variable.name: rated[variable.name] for variable in drive.required}])


def inlet_reaches(chiller: Chiller) -> dict[str, float]:
    """How far each inlet, or the steam's pressure, usually moves either way."""
    drive, rated = chiller.structure.drive, chiller.constants.rated_inputs
    names = [variable.name for variable in drive.required if variable.unit != "kg/s"]
    return {
        name: _REACH.get(name, _PRESSURE_REACH * rated[name])
        / (drive.worth if name == HOT.inlet else 1.0)
        for name in names
    }


def seconds(time: pd.Series) -> Array:
    """Seconds since the first row, from time stamps or from seconds."""
    elapsed = time - time.iloc[0]
    numeric = pd.api.types.is_numeric_dtype(elapsed)
    values = (elapsed if numeric else elapsed.dt.total_seconds()).to_numpy(float)
    sound = np.isfinite(values) & (np.diff(values, prepend=0.0) >= 0)
    if not sound.all():
        raise InputError(
            f"In data row {np.argmin(sound) + 1}, the time is missing or goes back. "
            "Sort the rows by time."
        )
    return values


def usual_step(time: pd.Series) -> float:
    """In s."""
    return float(np.median(np.diff(seconds(time))))


def step_times(inputs: pd.DataFrame, model: str) -> Array | None:
    return seconds(inputs["time"]) if "time" in inputs and model == "dynamic" else None


def check_start(start: Sequence[float] | None, model: str, inputs: pd.DataFrame) -> None:
    if start is None:
        return
    if model != "dynamic" or len(start) != len(CIRCUITS):
        raise InputError(
            "A start is three temperatures (hot, cooling, chilled) of a dynamic model."
        )
    if "time" not in inputs:
        raise InputError("Start temperatures need a time column in the inputs.")
    for variable, value in zip(START_PARAMETERS[1:], start, strict=True):
        check_bounds("The parameter", variable, value)


def result_table(inputs: pd.DataFrame, outputs: Array, names: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(outputs, columns=list(names), index=inputs.index, copy=False)
    if "status" in table:
        table["status"] = table["status"].astype(int)
    if "time" in inputs:
        table.insert(0, "time", inputs["time"])
    return table


def simulate(
    chiller: Chiller,
    inputs: pd.DataFrame,
    model: str = "steady",
    start: Sequence[float] | None = None,
) -> pd.DataFrame:
    """One row of outputs for each row of inputs, in degC, kg/s and W.

    Without a ``time`` column the rows are independent steady points. With one, inputs hold until
    the next row. The dynamic model starts settled, or at the hot, cooling and chilled node
    temperatures in ``start``.
    """
    check_start(start, model, inputs)
    matrix = input_matrix(inputs, chiller)
    times = step_times(inputs, model)
    instance = chiller.instance(model, start)
    names = [variable.name for variable in instance.outputs]
    if times is not None or len(matrix) <= _CHUNK_ROWS:
        return result_table(inputs, instance.run(matrix, times), names)
    chunks = np.split(matrix, range(_CHUNK_ROWS, len(matrix), _CHUNK_ROWS))
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # the compiled model releases the GIL
        outputs = list(pool.map(lambda rows: chiller.instance(model).run(rows), chunks))
    return result_table(inputs, np.concatenate(outputs), names)


def at_part_load(chiller: Chiller, inputs: pd.DataFrame, shares: Array) -> pd.DataFrame:
    """The inputs, with the set points that ask for these shares of the capacity."""
    asked = shares * simulate(chiller, inputs)["q_available"]
    per_mass = (asked / inputs[CHILLED.mass_flow]).fillna(0.0).to_numpy()
    outlet = chiller.fluids[CHILLED.name].outlet(inputs[CHILLED.inlet].to_numpy(), -per_mass)
    return inputs.assign(t_chilled_set=outlet)


def steady_outputs(chiller: Chiller, matrix: Array, names: Sequence[str]) -> Array:
    instance = chiller.instance()
    known = [variable.name for variable in instance.outputs]
    return instance.run(matrix)[:, [known.index(name) for name in names]]
