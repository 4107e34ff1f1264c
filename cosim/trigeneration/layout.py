"""Sizes the loops around a given chiller."""

from dataclasses import dataclass
from math import pi

from chiller_models import Chiller, InputError, fluid
from cosim.trigeneration.drive import Drive, drive_of, is_from_data_sheet
from cosim.trigeneration.specification import Plant

# Assumptions, for what the plant leaves open.
_COOLING_BAND, _CHILLED_SPREAD = 3.0, 6.0  # K
_HEATING_SUPPLY = 70.0  # degC
_PIPEWORK = 120.0  # s of the chillers' hot flow that the pipes hold


@dataclass(frozen=True)
class Layout:
    """In degC, W, W/K, J/K and J. Rates that belong to the chillers are those of one."""

    scale: float
    """The size of each chiller over that of the FMU."""
    capacity: float
    cop: float
    most_cooling: float
    rejected: float
    pump_power: float
    air_cooled: bool
    t_max: float
    t_min_chiller: float
    t_min_heating: float
    t_supply: float
    t_return: float
    t_cooling_set: float
    hot_heat_capacity: float
    hot_ua: float
    cold_capacity: float
    cold_ua: float
    hot_share: float
    """Of the engine's heat, that is hot enough for the loop."""
    exhaust_share: float
    feeders: tuple[str, ...]
    burner_efficiency: float
    """These three are the ``Drive``'s."""


def given(value: float | None, otherwise: float) -> float:
    return float(otherwise if value is None else value)


def _tank_surface(volume: float) -> float:
    """m2 of a closed cylinder that is twice as high as it is wide."""
    return 2.5 * pi * (2 * volume / pi) ** (2 / 3)


def _hot_temperatures(plant: Plant, drive: Drive) -> tuple[float, float, float]:
    (lowest, highest), hot = drive.loop_range, plant.hot
    t_max = given(hot.t_max, highest)
    if lowest is None:  # the chiller does not draw on the loop
        t_chiller = t_heating = given(hot.t_min_heating, min(_HEATING_SUPPLY, t_max))
        t_max = given(hot.t_max, max(highest, t_heating))
    else:
        t_chiller = given(hot.t_min_chiller, min(lowest, t_max))
        t_heating = given(hot.t_min_heating, min(_HEATING_SUPPLY, t_chiller))
    if not t_max >= t_chiller >= t_heating:
        raise InputError(
            f"hot: t_max, t_min_chiller and t_min_heating are {t_max:.4g}, {t_chiller:.4g} and "
            f"{t_heating:.4g} degC. Set them so that none is above the one before."
        )
    return t_max, t_chiller, t_heating


def _chilled_temperatures(plant: Plant, chiller: Chiller) -> tuple[float, float]:
    nominal, coldest = chiller.nominal, chiller.parameters["t_chilled_min"]
    drop = -nominal.q_evaporator / nominal.m_chilled
    outlet = float(chiller.fluids["chilled"].outlet(nominal.t_chilled_in, drop))
    t_supply = given(plant.chilled.t_supply, max(outlet, coldest))
    spread = max(_CHILLED_SPREAD, nominal.t_chilled_in - outlet)
    t_return = given(plant.chilled.t_return, t_supply + spread)
    if t_supply < coldest:
        raise InputError(
            f"chilled.t_supply: the chiller's freeze protection allows {coldest:.4g} degC, and not "
            f"{t_supply:.4g}. Raise it."
        )
    if t_return <= t_supply:
        raise InputError(
            f"chilled.t_return: {t_return:.4g} degC is not above the supply's {t_supply:.4g}. "
            "Raise it."
        )
    return t_supply, t_return


def lay_out(plant: Plant, chiller: Chiller) -> Layout:
    nominal, fluids, drive = chiller.nominal, chiller.fluids, drive_of(chiller, plant)
    capacity = given(plant.absorption.capacity, nominal.q_evaporator)
    scale, air_cooled = capacity / nominal.q_evaporator, fluids["cooling"].name == "air"
    t_max, t_chiller, t_heating = _hot_temperatures(plant, drive)
    t_supply, t_return = _chilled_temperatures(plant, chiller)

    hydraulic = sum(
        getattr(plant.pumps, f"{c.name}_head")
        * getattr(nominal, c.mass_flow)
        / fluids[c.name].density(getattr(nominal, c.inlet))
        for c in drive.pumped
        if not (air_cooled and c.name == "cooling")  # its fan is the chiller's own
    )
    coolest = nominal.t_cooling_in - _COOLING_BAND
    if chiller.calibrated_range and not is_from_data_sheet(chiller):
        coolest = chiller.calibrated_range["t_cooling_in"][0]
    water, t_hot = fluid("water"), (t_max + t_heating) / 2
    pipework = _PIPEWORK * drive.loop_flow * scale * max(plant.absorption.count, 1)
    hot_mass = plant.hot.storage * water.density(t_hot) + pipework
    cold_per_kg = fluids["chilled"].heat_gained(t_supply, t_return, 1.0)
    by_flow = float(scale * nominal.m_chilled * cold_per_kg)
    engine = plant.engine
    return Layout(
        scale=scale,
        capacity=capacity,
        cop=nominal.q_evaporator / nominal.q_generator,
        most_cooling=min(plant.absorption.most_load * capacity, by_flow),
        rejected=scale * (nominal.q_evaporator + nominal.q_generator),
        pump_power=float(scale * hydraulic / plant.pumps.efficiency),
        air_cooled=air_cooled,
        t_max=t_max,
        t_min_chiller=t_chiller,
        t_min_heating=t_heating,
        t_supply=t_supply,
        t_return=t_return,
        t_cooling_set=given(plant.tower.t_set, coolest),
        hot_heat_capacity=float(hot_mass * water.heat_capacity(t_hot)),
        hot_ua=plant.hot.insulation * _tank_surface(plant.hot.storage),
        cold_capacity=float(
            plant.chilled.storage * fluids["chilled"].density(t_supply) * cold_per_kg
        ),
        cold_ua=plant.chilled.insulation * _tank_surface(plant.chilled.storage),
        hot_share=1.0 if t_max <= engine.jacket_temperature else engine.exhaust_share,
        exhaust_share=drive.exhaust_share,
        feeders=drive.feeders,
        burner_efficiency=drive.burner_efficiency,
    )
