"""Makers' ratings, as ``[nominal]`` tables. They are printed figures, not measurements.

Sources: the phyvac and Popolo libraries' sample machines, EnergyPlus's ExhaustFiredChiller.idf,
Carrier's forms 16TJ-1PD and 16JT-1PD, and the model codes in Broad's list of CCHP projects.
"""

import json

import numpy as np
import pandas as pd

import chillertwin
from chiller_models import simulate
from chiller_models.simulation import nominal_table
from testbeds.machines import inputs


def _rating(cooling, chilled=None, cooling_water=None, hot=None, **others):
    ends = {"chilled": chilled, "cooling": cooling_water, "hot": hot}
    temperatures = {
        f"t_{circuit}_{end}": f"{value} degC"
        for circuit, values in ends.items()
        for end, value in zip(("in", "out"), values or (), strict=False)
    }
    return {"q_evaporator": f"{cooling} kW", **temperatures, **others}


RATINGS = {
    "direct-fired 527": (
        "fuel",
        _rating(
            527,
            (12, 7),
            (32,),
            v_chilled="90.72 m3/h",
            q_fuel="365.4 kW",
            heating_value="lower",
            power_electric="5.1 kW",
        ),
    ),
    "direct-fired 1758": (
        "fuel",
        _rating(
            1758,
            (15, 7),
            (32, 37),
            v_chilled="189 m3/h",
            v_cooling="500 m3/h",
            q_fuel="1162 kW",
            heating_value="lower",
        ),
    ),
    "EnergyPlus exhaust": ("exhaust", _rating(231, cop=1.39)),
    "Carrier 16TJ": ("steam", _rating(352, m_steam="780 kg/h")),
    "Carrier 16JT": ("steam", _rating(352, m_steam="10 lb/(ton h)")),
    "Broad BS181": ("steam", _rating(2179, (14, 8), (32, 37), p_steam="800 kPag")),
    "Broad BE50": ("exhaust", _rating(582, (12, 7), (32, 37), (500,))),
    "Broad BE137": ("exhaust", _rating(1590, (12, 7), (32, 37), (442,))),
    "Broad BE136": ("exhaust", _rating(1582, (12, 6), (29, 35), (414,))),
    "Broad BDH95": ("hot-water", _rating(1100, (12, 7), (32, 37), (90, 82))),
    "Broad BDH161": ("hot-water", _rating(1868, (12, 7), (32, 37), (90, 75))),
    "Broad BDH60": ("hot-water", _rating(703, (12.2, 6.7), (29.4, 36.4), (99, 85))),
    "Broad BDH48": ("hot-water", _rating(563, (12.2, 6.7), (29.4, 37.8), (96.1, 86.1))),
    "Broad BDH97": ("hot-water", _rating(1125, (12.8, 7.2), (29.4, 35), (93.3, 80))),
    "Broad BDH106": ("hot-water", _rating(1231, (16.7, 8.3), (29.4, 36.1), (87.8, 81.1))),
}
KINDS = {
    "single effect, hot water": ("hot-water", _rating(1000, hot=(90,))),
    "single effect, steam": ("steam", _rating(1000, p_steam="9 psig")),
    "double effect, steam": ("steam", _rating(1000, p_steam="114 psig")),
    "direct-fired": ("fuel", _rating(1000, heating_value="higher")),
    "exhaust": ("exhaust", _rating(1000)),
}
"""With typical values, at 44 and 85 degF."""


def settings(drive, nominal, **top):
    lines = [f"{key} = {json.dumps(value)}" for key, value in {"drive": drive, **top}.items()]
    return "\n".join([*lines, "[nominal]", *(f"{k} = {json.dumps(v)}" for k, v in nominal.items())])


def from_sheet(folder, drive, nominal, **top):
    (folder / "plant.toml").write_text(settings(drive, nominal, **top), "utf-8")
    return chillertwin.calibrate(folder / "plant.toml", folder)


def at_outlet(chiller, t_chilled_out, load=None, **changes):
    """As makers tabulate it: at that chilled outlet, at full load or a share of the rating."""
    point, rate = inputs(chiller, **changes), float(chiller.constants.rating.conditions.chilled.c)
    if load:
        point["t_chilled_in"] = t_chilled_out + load * chiller.nominal.q_evaporator / rate
        return simulate(chiller, point.assign(t_chilled_set=t_chilled_out)).iloc[0]
    points = pd.concat([point] * 400).assign(t_chilled_in=t_chilled_out + np.linspace(1, 12, 400))
    results = simulate(chiller, points)
    return results.apply(lambda column: np.interp(t_chilled_out, results["t_chilled_out"], column))


def leanings(chiller):
    """In % for each K at the rating, or as ratios. The COP is on what is consumed."""
    rated, meter = (
        nominal_table(chiller).iloc[0],
        "q_fuel" if chiller.drive == "fuel" else "q_generator",
    )
    t_out, t_cooling = (
        simulate(chiller, nominal_table(chiller))["t_chilled_out"][0],
        rated["t_cooling_in"],
    )
    # The published curves of a machine on exhaust take it that there is enough of it.
    ample = {"m_hot": 1.3 * rated["m_hot"]} if chiller.drive == "exhaust" else {}

    def figures(outlet=t_out, load=None, **changes):
        row = at_outlet(chiller, outlet, load, **ample | changes)
        return np.array([row["q_evaporator"], row["q_evaporator"] / row[meter]])

    def slopes(up, down):
        return 100 * np.log(up / down)

    whole = figures()
    by_cooling = slopes(
        figures(t_cooling_in=t_cooling + 0.5), figures(t_cooling_in=t_cooling - 0.5)
    )
    by_chilled, by_drive = slopes(figures(t_out + 0.5), figures(t_out - 0.5)), [np.nan] * 2
    if chiller.drive in ("hot-water", "steam"):
        drive, nominal = chiller.structure.drive, vars(chiller.nominal)
        name = drive.required[0].name
        ends = (
            drive.rated_inputs(nominal | {"t_hot_in": nominal["t_hot_in"] + k}) for k in (0.5, -0.5)
        )
        by_drive = slopes(*(figures(**{name: end[name]}) for end in ends))
    return {
        "capacity by cooling inlet": by_cooling[0],
        "capacity at 24 degC": figures(t_cooling_in=24.0)[0] / whole[0],
        "capacity by chilled outlet": by_chilled[0],
        "capacity by drive": by_drive[0],
        "COP by cooling inlet": by_cooling[1],
        "COP by chilled outlet": by_chilled[1],
        "COP by drive": by_drive[1],
        "COP at half load": figures(load=0.5)[1] / whole[1],
        "COP at quarter load": figures(load=0.25)[1] / whole[1],
    }
