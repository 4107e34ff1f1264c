"""Writes result tables as CSV, with ``name [unit]`` headers."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from chiller_models import Chiller
from chiller_models.variables import OF_DRIVES, VARIABLES, mean_of

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CHUNK_ROWS = 20_000
_STATISTICS = ("_low", "_high", "_sigma")


def units_of(chiller: Chiller | None = None) -> dict[str, str]:
    """The unit of every variable, with the chiller's internal states."""
    states = chiller.structure.model.states if chiller else ()
    means = (mean_of(variable.name, variable.unit) for variable in OF_DRIVES)
    return {variable.name: variable.unit for variable in (*VARIABLES.values(), *means, *states)}


def _inert(text: str) -> str:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _header(name: str, values: pd.Series, units: Mapping[str, str]) -> str:
    unit = units.get(name)
    for suffix in _STATISTICS:
        if unit is None and name.endswith(suffix):
            unit = units.get(name.removesuffix(suffix))
            unit = "K" if (unit, suffix) == ("degC", "_sigma") else unit
    numeric = pd.api.types.is_numeric_dtype(values)
    text = _inert(f"{name} [{unit}]" if unit and numeric else name)
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def _column(values: pd.Series) -> pa.Array:
    if pd.api.types.is_datetime64_any_dtype(values):
        if (values.dropna().dt.floor("s") == values.dropna()).all():
            values = values.dt.as_unit("s")
    elif not pd.api.types.is_numeric_dtype(values):
        values = values.map(lambda value: _inert(str(value)), na_action="ignore")
    return pa.array(values, from_pandas=True)


def _rows(batch: pa.RecordBatch) -> bytes:
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(batch, sink, pyarrow.csv.WriteOptions(include_header=False))
    return sink.getvalue().to_pybytes()


def to_csv(table: pd.DataFrame, units: Mapping[str, str]) -> bytes:
    """The index is not written. Arrow is used as it is ten times as fast as pandas."""
    names = [str(name) for name in table.columns]
    header = ",".join(_header(name, table[name], units) for name in names)
    columns = pa.table([_column(table[name]) for name in names], names=names)
    with ThreadPoolExecutor() as pool:
        chunks = pool.map(_rows, columns.to_batches(_CHUNK_ROWS))
        return b"".join([f"{header}\n".encode(), *chunks])
