"""The names of the drives. A new one is registered here."""

from chiller_models.drives.exhaust import Exhaust
from chiller_models.drives.fuel import Fuel
from chiller_models.drives.hot_water import HotWater
from chiller_models.drives.interface import Drive
from chiller_models.drives.steam import Steam
from chiller_models.errors import check_choice

HOT_WATER, STEAM, FUEL, EXHAUST = _ALL = HotWater(), Steam(), Fuel(), Exhaust()
DEFAULT_DRIVE = HOT_WATER.name
DRIVES = tuple(drive.name for drive in _ALL)


def drive_named(name: str) -> Drive:
    check_choice("drive", name, DRIVES)
    return _ALL[DRIVES.index(name)]
