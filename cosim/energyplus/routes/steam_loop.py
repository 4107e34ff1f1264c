"""A user-defined component cannot sit on a steam loop, so a load profile takes its steam."""

from chiller_models.properties import steam, water
from cosim.energyplus.model.document import Model
from cosim.energyplus.model.erl import number
from cosim.energyplus.model.loops import LOAD_PROFILE, add_load
from cosim.energyplus.model.topology import swap
from cosim.energyplus.slot import Slot

_RETURN = 90.0  # degC at which the condensate of that load reaches the boiler
_DENSITY = 0.598  # kg/m3 at 100 degC, by which EnergyPlus turns its peak flow into a mass
SPARE_FLOW = 1.5


def load_share(slot: Slot) -> str:
    """The load's power over the generator's heat. The boiler also warms the condensate, which the
    load does not count, so with this share it is the boiler that gives the generator's heat."""
    t = steam.temperature(slot.fixed["p_steam"])
    counted, given = (steam.enthalpy(t) - water.liquid_enthalpy(each) for each in (t - 1, _RETURN))
    return number(float(counted / given))


def add(model: Model, slot: Slot) -> str:
    """Returns the load's name."""
    assert slot.steam
    load = slot.steam._replace(kind=LOAD_PROFILE, name=f"{slot.name} Steam")
    add_load(model, load, SPARE_FLOW * slot.chiller.nominal.m_hot / _DENSITY, in_steam=True)
    swap(model, slot.steam, load)
    return load.name
