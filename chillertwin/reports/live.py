"""The chiller that runs in a report: the FMU's C as WebAssembly, with sliders for its inputs."""

from base64 import b64encode
from dataclasses import asdict
from math import ceil, floor
from typing import Any

import pandas as pd

from chiller_models import Chiller, Status, simulate
from chiller_models.chiller import spans_no_range
from chiller_models.machine.operation import tolerated_range
from chiller_models.machine.systems import Kind
from chiller_models.native.compiler import WEB
from chiller_models.native.instance import library_file
from chiller_models.simulation import inlet_reaches, input_matrix
from chiller_models.variables import CHILLED, COLDEST, COOLING, STATUS_MEANINGS, Variable
from chiller_models.words import decimals, rounded
from chillertwin.reports.display import Display, Unit
from chillertwin.reports.duehring import backdrop
from chillertwin.reports.page import Live, Section

_SET_POINT = "t_chilled_set"
_FLOW_SPAN = (0.3, 1.5)  # of the least and the greatest that was seen
_NORMAL = "Running normally."
_IDLE = "Not cooling: the chilled inlet is below the set point."
_ON_FUEL = Variable("cop_on_fuel", "1", "COP on the fuel")
_MEANINGS = STATUS_MEANINGS | {
    Status.OUTSIDE_CALIBRATION: "Outside the calibrated range: this is an extrapolation"
}
_NONE = "none: full load"


def _spans(chiller: Chiller, start: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """How far each slider goes."""
    reaches, spans = inlet_reaches(chiller), {}
    for name, value in start.iloc[0].items():
        low, high = (chiller.calibrated_range or {}).get(str(name), (value, value))
        if reach := reaches.get(str(name)):
            spans[str(name)] = max(low - reach, low / 2 if name == "p_steam" else -99), high + reach
        else:
            spans[str(name)] = _FLOW_SPAN[0] * low, _FLOW_SPAN[1] * high
    coldest = min(simulate(chiller, start)[CHILLED.outlet][0], spans[CHILLED.inlet][0])
    return spans | {_SET_POINT: (coldest - 2.0, spans[CHILLED.inlet][1])}


def _figure(value: float, places: int, unit: Unit) -> dict[str, Any]:
    text = f"{rounded(unit(value), places)} {unit.symbol}".strip()
    return {"text": text, "places": places, "unit": asdict(unit)}


def _places(name: str, typical: float, display: Display) -> int:
    is_temperature = display.variables[name].unit == "degC"
    return 1 if is_temperature else decimals(display[name](typical))


def _slider(
    chiller: Chiller, name: str, span: tuple[float, float], start: float, display: Display
) -> dict[str, Any]:
    unit, places = display[name], _places(name, span[1], display)
    least, most = (
        round(whole(unit(end) * 10.0**places) / 10.0**places, places)
        for whole, end in zip((floor, ceil), span, strict=True)
    )
    inside = tolerated_range(chiller.constants).get(name) if chiller.calibrated_range else None
    return {
        **_figure(start, places, unit),
        "name": name,
        "label": display.label(name),
        "index": [variable.name for variable in chiller.structure.drive.inputs].index(name),
        "least": least,
        "most": most,
        "start": unit(start),
        "inside": inside,
        "is_outside": inside is not None and not inside[0] <= start <= inside[1],
        "marked": [
            round(100 * (unit(end) - least) / (most - least), 1) for end in inside or (0, 0)
        ],
    }


def _extremes(start: pd.DataFrame, spans: dict[str, tuple[float, float]]) -> pd.DataFrame:
    """The start, and the corners of the inlets' sliders. The diagram holds all their loops."""
    inlets = {name: span for name, span in spans.items() if name[0] != "m" and name != _SET_POINT}
    corners = pd.MultiIndex.from_product(list(inlets.values()), names=list(inlets))
    table = corners.to_frame(index=False).assign(**start.iloc[0].drop(list(inlets)))
    return pd.concat([start, table], ignore_index=True)


def _note(chiller: Chiller) -> str:
    if not chiller.calibrated_range:
        return "This chiller was not calibrated."
    where = "near its rating" if spans_no_range(chiller) else "where it was calibrated"
    return f"The bar of each slider is blue {where}."


def section(chiller: Chiller, start: pd.DataFrame, display: Display) -> Section:
    """``start`` is one row of inlets and flows."""
    structure, spans = chiller.structure, _spans(chiller, start)
    states, degrees = simulate(chiller, _extremes(start, spans)), display[COOLING.inlet]
    first, cop = states.iloc[0].copy(), "cop"
    if "q_fuel" in first:
        cop, display = _ON_FUEL.name, display.knowing([_ON_FUEL])
        first[cop] = first[CHILLED.heat] / first["q_fuel"] if first["q_fuel"] > 0 else 0.0
    rated = {cop: 1.0, "q_available": chiller.nominal.q_evaporator}
    names = ["q_available", CHILLED.heat, cop, CHILLED.outlet, COOLING.outlet]
    names.append(structure.drive.rates[0].name if structure.drive.rates else "q_generator")
    readings = [
        {"name": name, "label": display.label(name)}
        | _figure(
            first[name], _places(name, (rated | chiller.rated).get(name, 0), display), display[name]
        )
        for name in names
    ]
    flags = [(int(flag), f"{words}.") for flag, words in _MEANINGS.items()]
    values = {_SET_POINT: spans[_SET_POINT][0], **start.iloc[0].to_dict()}
    sliders = [_slider(chiller, name, span, values[name], display) for name, span in spans.items()]
    sliders[-1] |= {"start": sliders[-1]["least"], "text": _NONE, "none": [COLDEST, _NONE]}
    status, loop = int(first["status"]), structure.model.duehring_path
    model = {
        "code": b64encode(library_file(structure, Kind.STEADY, WEB).read_bytes()).decode(),
        "constants": b64encode(chiller.vector().astype("<f8").tobytes()).decode(),
        "inputs": input_matrix(start, chiller)[0].tolist(),
        "outputs": list(states.columns),
        "sliders": sliders,
        "readings": readings,
        "flags": flags,
        "normal": _NORMAL,
        "idle": _IDLE,
        "status": status,
        "status_text": " ".join(words for flag, words in flags if status & flag) or _NORMAL,
        "loop": loop,
        "points": " ".join(f"{degrees(first[x]):.2f},{degrees(first[y]):.2f}" for x, y in loop),
        "degrees": asdict(degrees),
        "note": _note(chiller),
    }
    running = states[states[CHILLED.heat] > 0]
    diagram = backdrop(structure.model, running, display) if len(running) else None
    text = "The steady model runs in this page. Raise the set point to throttle it."
    if chiller.cautions:
        text += f" It is no better than its verdict, which is {chiller.verdict}."
    return Section("Try it", [text, Live(model, diagram)])
