"""The page inside an FMU: its variables, where it came from and where it can be trusted."""

from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from chiller_models.native.compiler import Target
from chiller_models.variables import STATUS_MEANINGS, VARIABLES
from fmu.blueprint import GENERATOR, Blueprint
from fmu.interface import connectors


def documentation_page(blueprint: Blueprint, targets: Sequence[Target]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string((files("fmu") / "documentation.html").read_text("utf-8"))
    return template.render(
        fmu=blueprint,
        chiller=blueprint.chiller,
        nominal=blueprint.chiller.rated,
        connectors=connectors(blueprint.chiller, blueprint.kind),
        variables=VARIABLES,
        statuses={int(flag): meaning for flag, meaning in STATUS_MEANINGS.items()},
        platforms=[target.name for target in targets],
        generator=GENERATOR,
    )
