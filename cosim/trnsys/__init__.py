"""Puts a chiller into TRNSYS 18, as a Type 3157 module that stands in for Type 107."""

from collections.abc import Callable, Sequence

from chiller_models import Chiller
from chiller_models.findings import Finding
from chiller_models.native.compiler import this_target
from cosim.coupling import Coupling
from cosim.trnsys import module
from fmu import build_fmu
from fmu.scripts import standalone

_MODULE_FILE = "absorption_chiller.py"


def _deck(chiller: Chiller) -> str:
    """Every input is unconnected at first, and holds its nominal value."""
    nominal = chiller.nominal
    spread = nominal.q_evaporator / chiller.constants.rating.conditions.chilled.c
    start = {
        **chiller.constants.rated_inputs,
        module.UNUSED[0]: 0.0,
        "t_chilled_set": nominal.t_chilled_in - float(spread),
        "enable": 1.0,
    }
    inputs, outputs = module.ports(chiller.drive)
    lines = [
        "* An absorption chiller from chillertwin, with the inputs and outputs of Type 107.",
        "* Choose a free unit number, and connect the inputs.",
        "UNIT 107 TYPE 3157 AbsorptionChiller",
        "PARAMETERS 4",
        "0 ! 1 Mode",
        f"{len(module.INPUTS)} ! 2 Number of inputs",
        f"{len(module.OUTPUTS)} ! 3 Number of outputs",
        "1 ! 4 Iteration mode",
        f"INPUTS {len(module.INPUTS)}",
        *(f"0,0 ! {i} {name} [{unit}]" for i, (name, unit) in enumerate(inputs, 1)),
        "*** INITIAL INPUT VALUES",
        " ".join(f"{start[name] * module.FACTORS[unit]:.8g}" for name, unit in inputs),
        "LABELS 1",
        _MODULE_FILE,
        *(f"* Output {i}: {n} [{unit}]" for i, (n, unit) in enumerate(outputs, 1)),
    ]
    return "\r\n".join(lines) + "\r\n"


def trnsys_coupling(
    chiller: Chiller,
    model: str = "steady",
    *,
    platform: str | Sequence[str] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Coupling:
    """The module, its FMU and a deck fragment. By default the FMU is for Windows and for here."""
    platform = platform or ["windows", this_target().name]
    files: dict[str, bytes | str] = {
        "chiller.fmu": build_fmu(chiller, model, platform=platform, progress=progress),
        _MODULE_FILE: standalone(__name__, "module.py"),
        "chiller.dck": _deck(chiller),
    }
    notes = [
        Finding(
            "next step",
            f"Put {_MODULE_FILE} and chiller.fmu beside your deck, and paste chiller.dck into it.",
        ),
        Finding(
            "untried",
            "The module follows Type 3157's documented calls, but has not been run in TRNSYS "
            "itself.",
        ),
    ]
    for circuit, fluid in chiller.fluids.items():
        if fluid.name != "water":
            notes.append(
                Finding(
                    "other fluid",
                    f"The {circuit} circuit holds {fluid.name}; use the same in the deck.",
                )
            )
    return Coupling(files, tuple(notes))
