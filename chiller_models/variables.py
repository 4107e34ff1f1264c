"""The variable table: the names, units and bounds used in tables, XML, C and the docs."""

from dataclasses import dataclass
from enum import IntEnum
from math import inf


@dataclass(frozen=True)
class Variable:
    """A named quantity. ``default`` is the value that an absent optional input takes."""

    name: str
    unit: str
    description: str
    lower: float = -inf
    upper: float = inf
    default: float | None = None

    @property
    def label(self) -> str:
        """What a reader calls it. Empty where the description must do."""
        return _LABELS.get(self.name, "")

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]"


@dataclass(frozen=True)
class Circuit:
    """The names that belong to one external circuit."""

    name: str
    heat: str
    warming: int
    """+1 if the chiller warms this circuit in normal operation, -1 if it cools it."""

    @property
    def inlet(self) -> str:
        return f"t_{self.name}_in"

    @property
    def outlet(self) -> str:
        return f"t_{self.name}_out"

    @property
    def mass_flow(self) -> str:
        return f"m_{self.name}"

    @property
    def volume_flow(self) -> str:
        return f"v_{self.name}"


HOT = Circuit("hot", "q_generator", -1)
COOLING = Circuit("cooling", "q_rejected", +1)
CHILLED = Circuit("chilled", "q_evaporator", -1)
CIRCUITS = (HOT, COOLING, CHILLED)

_LABELS = {
    **{c.inlet: f"{c.name} inlet" for c in CIRCUITS},
    **{c.outlet: f"{c.name} outlet" for c in CIRCUITS},
    **{flow: f"{c.name} flow" for c in CIRCUITS for flow in (c.mass_flow, c.volume_flow)},
    "t_chilled_set": "set point",
    "t_ambient": "room temperature",
    "q_evaporator": "cooling",
    "q_generator": "driving heat",
    "q_rejected": "rejected heat",
    "q_loss": "heat lost to the room",
    "power_electric": "electric power",
    "cop": "COP",
    "status": "status",
    "enable": "on/off signal",
    "q_available": "capacity",
    "cop_available": "COP at full load",
    "hot_valve": "valve position",
    "p_steam": "steam pressure",
    "m_steam": "steam flow",
    "t_condensate": "condensate temperature",
    "q_fuel": "fuel input",
    "v_fuel": "fuel flow",
    "m_fuel": "fuel flow",
    "q_flue": "flue loss",
    "t_flue": "flue temperature",
}


class Status(IntEnum):
    """What limits the chiller. The ``status`` output is the sum of these; 0 is normal.

    ``results["status"] & Status.OFF`` tests one flag in a column.
    """

    OFF = 1
    LOW_FLOW = 2
    WEAK_DRIVE = 4
    FREEZE_PROTECTION = 8
    CRYSTALLISATION = 16
    HIGH_PRESSURE = 32
    OUTSIDE_CALIBRATION = 64
    OUTSIDE_MODEL = 128
    BAD_INPUT = 256
    SOLVER_FAILED = 512


STATUS_MEANINGS = {
    Status.OFF: "Switched off by `enable`, or by the dynamic model's thermostat",
    Status.LOW_FLOW: "A circuit has too little flow, so the chiller runs part of the time or never",
    Status.WEAK_DRIVE: "The driving heat is too cold or too scarce for this temperature lift",
    Status.FREEZE_PROTECTION: "Throttled to keep the chilled fluid or refrigerant from freezing",
    Status.CRYSTALLISATION: "Throttled to keep the solution from crystallising",
    Status.HIGH_PRESSURE: "Throttled to keep the high pressure within its limit",
    Status.OUTSIDE_CALIBRATION: "Enabled and with flow, but outside the calibrated range",
    Status.OUTSIDE_MODEL: "An inlet lies outside the model's envelope, and was held at its edge",
    Status.BAD_INPUT: "An input is not a number or is out of bounds; the chiller is off",
    Status.SOLVER_FAILED: "The equations did not converge; the chiller is reported as off",
}

COLDEST, HOTTEST = -100.0, 400.0
HOTTEST_GAS = 800.0
_BELOW_KELVIN = 200.0  # so that a set point or a room in K is refused
LARGEST_FLOW = 1e6

REQUIRED_INPUTS = (
    *(
        Variable(c.inlet, "degC", f"Inlet temperature of the {c.name} circuit", COLDEST, HOTTEST)
        for c in CIRCUITS
    ),
    *(
        Variable(c.mass_flow, "kg/s", f"Mass flow of the {c.name} circuit", 0.0, LARGEST_FLOW)
        for c in CIRCUITS
    ),
)
INPUTS = (
    *REQUIRED_INPUTS,
    Variable(
        "t_chilled_set",
        "degC",
        "Set point of the chilled outlet; the default asks for full capacity",
        COLDEST,
        _BELOW_KELVIN,
        default=COLDEST,
    ),
    Variable(
        "t_ambient", "degC", "Temperature of the plant room", COLDEST, _BELOW_KELVIN, default=20.0
    ),
    Variable("enable", "1", "The chiller may run from 0.5 upwards", default=1.0),
)

OUTPUTS = (
    *(Variable(c.outlet, "degC", f"Outlet temperature of the {c.name} circuit") for c in CIRCUITS),
    Variable("q_evaporator", "W", "Heat taken from the chilled circuit"),
    Variable("q_generator", "W", "Heat taken from the hot circuit"),
    Variable("q_rejected", "W", "Heat given to the cooling circuit"),
    Variable("q_loss", "W", "Heat given to the room"),
    Variable("power_electric", "W", "Electric power of the chiller's own pumps, fan and controls"),
    Variable("cop", "1", "q_evaporator over q_generator; 0 without both"),
    Variable("status", "1", "Sum of the flags for what limits the chiller; 0 is normal"),
    Variable("q_available", "W", "Steady capacity at full load under the present inlets"),
    Variable("cop_available", "1", "Steady COP at full load under the present inlets"),
    Variable("hot_valve", "1", "Share of the hot flow that passes through the generator"),
)

ENERGY_FLOWS = ("q_evaporator", "q_generator", "q_rejected", "q_loss", "power_electric")

OF_DRIVES = (
    Variable("p_steam", "Pa", "Absolute pressure of the steam before the valve", 0.0, 4e6),
    Variable("m_steam", "kg/s", "Flow of steam, and of condensate"),
    Variable("t_condensate", "degC", "Temperature of the leaving condensate"),
    Variable("q_fuel", "W", "Fuel burnt, at its higher heating value"),
    Variable("q_flue", "W", "The part of q_fuel that is lost up the flue"),
    Variable("t_flue", "degC", "Temperature of the flue gas"),
)
"""Each drive puts some of these in the place of the hot circuit's variables."""


def mean_of(name: str, unit: str = "W") -> Variable:
    return Variable(f"{name}_mean", unit, f"Mean {name} over the last step")


DYNAMIC_OUTPUTS = (
    Variable("energy_stored", "J", "Heat held by the three nodes, counted from 0 degC"),
    *map(mean_of, ENERGY_FLOWS),
)

START_PARAMETERS = (
    Variable(
        "start_settled",
        "1",
        "1: start settled under the first inputs. 0: start at the three start temperatures",
        0.0,
        1.0,
        default=1.0,
    ),
    *(
        Variable(
            f"t_{c.name}_start",
            "degC",
            f"Start temperature of the {c.name} node",
            COLDEST,
            HOTTEST,
            default=20.0,
        )
        for c in CIRCUITS
    ),
)

TABLE_ONLY = (
    Variable("time", "s", "Time stamp, or seconds from any origin"),
    *(Variable(c.volume_flow, "m3/s", f"Volume flow of the {c.name} circuit") for c in CIRCUITS),
    Variable("load", "1", "Cooling as a share of the rated capacity"),
    Variable("v_fuel", "m3/s", "Volume flow of the fuel"),
    Variable("m_fuel", "kg/s", "Mass flow of the fuel"),
)

VARIABLES = {v.name: v for v in (*INPUTS, *OUTPUTS, *OF_DRIVES, *DYNAMIC_OUTPUTS, *TABLE_ONLY)}
"""The variables that all models share. Each model adds its internal states as outputs."""
