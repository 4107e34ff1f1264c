"""``chillertwin.load_plant``."""

from dataclasses import fields

from chillertwin.files import PathLike
from chillertwin.loading.plant import Plant, settled_plant
from chillertwin.reports import data
from chillertwin.reports.display import Display
from chillertwin.reports.page import Section


class LoadedPlant(Plant):
    @property
    def sections(self) -> tuple[Section, ...]:
        """What a report says about how the data were read."""
        return tuple(data.sections(self, Display()))


def load_plant(source: PathLike, cycle: str | None = None) -> LoadedPlant:
    """Reads a data file or ``plant.toml`` that has steady periods. ``cycle`` overrides its own."""
    plant = settled_plant(source, cycle)
    return LoadedPlant(**{field.name: getattr(plant, field.name) for field in fields(plant)})
