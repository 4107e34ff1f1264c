"""``chillertwin simulate``."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

import chiller_models
from chiller_models import Chiller, InputError, Status
from chiller_models.variables import STATUS_MEANINGS, VARIABLES
from chiller_models.words import counted
from chillertwin.files import (
    PathLike,
    load_chiller,
    naming,
    read_fmu,
    refuse_to_overwrite,
    write_file,
)
from chillertwin.schema import validated
from chillertwin.tables.options import Reading
from chillertwin.tables.reading import read_table
from chillertwin.tables.writing import to_csv, units_of


def _input_units(chiller: Chiller) -> dict[str, str]:
    drive = chiller.structure.drive
    names = ["time", *(circuit.volume_flow for circuit in drive.circuits)]
    return {v.name: v.unit for v in (*drive.inputs, *(VARIABLES[name] for name in names))}


def simulate(
    chiller: Chiller | PathLike,
    inputs: pd.DataFrame | PathLike,
    output: PathLike | None = None,
    *,
    model: str | None = None,
    start: Sequence[float] | None = None,
    intervals: bool = False,
    reading: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """One result row for each input row, from a chiller, its JSON file or its FMU.

    A DataFrame of inputs has plain names as columns, in degC, kg/s and s. ``start`` is the hot,
    cooling and chilled node temperature of a dynamic model that shall not start settled.
    ``reading`` has the keys of a settings file's ``[reading]``, for an ambiguous file.
    """
    if output is not None:
        refuse_to_overwrite(output, chiller, inputs)
    archive = None
    if not isinstance(chiller, Chiller) and Path(chiller).suffix.lower() == ".fmu":
        from cosim import LoadedFmu

        archive = read_fmu(chiller)
        with naming(chiller), LoadedFmu(archive) as loaded:
            if model not in (None, loaded.model):
                raise InputError(
                    f"It holds the {loaded.model} model. Leave out --model, or export the other."
                )
            chiller, model = loaded.chiller, loaded.model
    machine, model = load_chiller(chiller), model or "steady"
    if intervals and model != "steady":
        raise InputError("Intervals are for the steady model. Leave out --intervals.")

    options = validated(reading or {}, Reading)
    table = (
        inputs
        if isinstance(inputs, pd.DataFrame)
        else read_table(inputs, _input_units(machine), None, options)
    )
    with naming("inputs" if isinstance(inputs, pd.DataFrame) else inputs):
        if archive is None:
            results = chiller_models.simulate(machine, table, model, start)
        else:
            from cosim import simulate_fmu

            results = simulate_fmu(archive, table, start)
    if intervals:
        results = results.join(chiller_models.intervals(machine, table))
    if output is not None:
        write_file(output, to_csv(results, units_of(machine)))
    return results


def summary(results: pd.DataFrame) -> str:
    """How many rows there are, and how many carry each status flag."""
    lines = [f"Simulated {counted(len(results), 'row')}."]
    for flag in Status:
        if count := int((results["status"].to_numpy() & int(flag) > 0).sum()):
            lines.append(f"  {count} with status {flag:d}: {STATUS_MEANINGS[flag]}.")
    return "\n".join(lines)
