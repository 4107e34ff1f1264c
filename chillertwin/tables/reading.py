"""The table reader of every command."""

import io
import re
from collections.abc import Mapping

import pandas as pd

from chiller_models import InputError
from chillertwin.files import PathLike, naming, read_bytes

_HEADER = re.compile(r"\s*(.*?)\s*(?:\[(.*)\])?\s*")


def read_table(path: PathLike, units: Mapping[str, str]) -> pd.DataFrame:
    """The columns named in ``units``, converted to those units. Headers are ``name [unit]``."""
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry()
    with naming(path):
        table, columns = pd.read_csv(io.BytesIO(read_bytes(path))), {}
        for header in table.columns:
            match = _HEADER.fullmatch(header)
            assert match
            name, unit = match[1].lower(), match[2]
            if name not in units:
                continue
            if unit is None and units[name] != "1":
                raise InputError(
                    f"The column '{header}' has no unit. Write '{name} [{units[name]}]'."
                )
            given, wanted = (u.replace("m3", "m**3") for u in (unit or "1", units[name]))
            columns[name] = registry.Quantity(table[header].to_numpy(float), given).m_as(wanted)
        return pd.DataFrame(columns)
