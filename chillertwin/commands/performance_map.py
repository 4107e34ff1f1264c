"""``chillertwin map``."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import pandas as pd

from chiller_models import Chiller, InputError, simulate
from chiller_models.chiller import check_bounds, spans_no_range
from chiller_models.errors import suggestion
from chiller_models.native.instance import Array
from chiller_models.simulation import at_part_load, inlet_reaches, nominal_table
from chiller_models.variables import (
    Variable,
)
from chillertwin.files import PathLike, load_chiller, refuse_to_overwrite, write_file
from chillertwin.tables.writing import to_csv, units_of

_PART_LOAD = Variable("part_load", "1", "Share of the available capacity that is asked for", 0, 1)
_MOST_POINTS = 2_000_000


def _too_large(points: float) -> InputError:
    return InputError(
        f"The grid has {points:.3g} points, and a map may have {_MOST_POINTS}. Take wider steps."
    )


def _parsed(name: str, text: str) -> Array:
    """``70,80,90`` or ``70:90:10``, the last value included."""
    try:
        if ":" not in text:
            return np.array([float(part) for part in text.split(",")])
        first, last, step = (float(part) for part in text.split(":"))
        steps = (last - first) / step
        if not steps >= 0:
            raise ValueError(text)
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(
            f"The values '{text}' of {name} cannot be read. "
            "Give a list such as 70,80,90, or FIRST:LAST:STEP such as 70:90:5."
        ) from error
    if steps > _MOST_POINTS:
        raise _too_large(steps)
    return np.array([round(first + step * index, 10) for index in range(int(steps + 1e-9) + 1)])


def _axis(name: str, given: str | float | Sequence[float], chiller: Chiller) -> Array:
    known = {variable.name: variable for variable in (*chiller.structure.drive.inputs, _PART_LOAD)}
    if name not in known:
        raise InputError(f"The grid cannot vary '{name}'. {suggestion(name, known)}")
    values = _parsed(name, given) if isinstance(given, str) else np.ravel(given).astype(float)
    if not values.size:
        raise InputError(f"The grid has no values for {name}. Give at least one.")
    for value in (values.min(), values.max()):
        check_bounds("In the grid,", known[name], value)
    return values


def _default_axes(chiller: Chiller) -> dict[str, Array]:
    """Five values of each inlet, across the calibrated range or around the nominal point."""
    axes, seen = {}, chiller.calibrated_range or {}
    if spans_no_range(chiller):
        seen = {}
    for name, reach in inlet_reaches(chiller).items():
        middle = chiller.constants.rated_inputs[name]
        lower, upper = seen.get(name, (middle - reach, middle + reach))
        axes[name] = np.unique(np.linspace(lower, upper, 5).round(2))
    return axes


def map(
    chiller: Chiller | PathLike,
    output: PathLike | None = None,
    *,
    grid: Mapping[str, str | float | Sequence[float]] | None = None,
) -> pd.DataFrame:
    """The steady model at every combination of the grid's values; the last name varies fastest.

    ``grid`` gives values in degC, kg/s and Pa for any inputs, and for ``part_load``, the share
    of the available capacity. Other inputs are nominal. With no grid, the three inlets vary.
    """
    if output is not None:
        refuse_to_overwrite(output, chiller)
    machine = load_chiller(chiller)
    axes = {name: _axis(name, given, machine) for name, given in (grid or {}).items()}
    if {_PART_LOAD.name, "t_chilled_set"} <= axes.keys():
        raise InputError("part_load and t_chilled_set both set the load. Give only one of them.")
    if (points := prod(len(values) for values in axes.values())) > _MOST_POINTS:
        raise _too_large(points)
    axes = axes or _default_axes(machine)
    table = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    table = table.assign(**nominal_table(machine).iloc[0].drop(list(axes), errors="ignore"))

    shares = table.get(_PART_LOAD.name)
    inputs = table if shares is None else at_part_load(machine, table, shares.to_numpy())
    results = simulate(machine, inputs)
    table = table.join(results[[variable.name for variable in machine.structure.drive.outputs]])
    if output is not None:
        write_file(output, to_csv(table, {**units_of(machine), _PART_LOAD.name: _PART_LOAD.unit}))
    return table
