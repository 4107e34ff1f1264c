"""How each period departs from the baseline, and how each sensor would move that."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import sensor_kind
from chiller_models import Chiller
from chiller_models.simulation import steady_outputs
from chiller_models.variables import CHILLED, CIRCUITS

BALANCE, CAPACITY, COP = CHANNELS = range(3)
_HEAT_RATES = [circuit.heat for circuit in CIRCUITS]
_LEAST_COOLING = 0.05  # of the nominal: a ratio to less says nothing
_STEP = 0.01  # of a typical fault
_SAME_FLOW = 0.04  # as a share: a few times a meter's noise
_MOST_NOISE = 0.2  # of a period's cooling
_NEIGHBOURS = 41


@dataclass(frozen=True)
class Symptoms:
    periods: Periods
    values: Array
    """(period, channel): logarithms of heat in over heat out, and of the measured cooling and COP
    over the baseline's. NaN where a period does not show it."""
    by_sensor: Array
    """(period, channel, sensor): their change for a typical fault of each external sensor."""
    noise: Array
    """(period, channel, channel): the covariance that the sensors' scatter gives them."""
    load: Array
    """The cooling over the baseline's capacity."""
    available: Array
    """W: the baseline's capacity."""
    smallness: Array
    """The baseline's usual cooling over that in the period."""
    coordinates: Array
    """Those of the periods, without the flows' noise."""
    cooling_noise: Array
    """The relative standard deviation of the measured cooling."""

    @property
    def sensors(self) -> list[str]:
        return self.periods.external_sensors

    def shows(self, channel: int) -> np.ndarray:
        return np.isfinite(self.values[:, channel])


def _departures(periods: Periods, chiller: Chiller) -> Array:
    modelled = steady_outputs(chiller, periods.inputs, _HEAT_RATES).T
    heat, rejected, cooling = periods.raw[_HEAT_RATES].to_numpy().T
    runs = modelled[2] > _LEAST_COOLING * min(chiller.nominal.q_evaporator, cooling.max())
    model_heat, model_rejected, model_cooling = np.where(runs, modelled, np.nan)
    usual = np.nanmedian((model_heat + model_cooling) / model_rejected) if runs.any() else 1.0
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = [
            (heat + cooling) / rejected / usual,
            np.where(periods.throttled, np.nan, cooling / model_cooling),
            cooling / heat * model_heat / model_cooling,
        ]
        return np.log(np.column_stack(ratios))


def _levelled(flow: Array) -> Array:
    """Each reading moves to the median of those near it, so a constant flow loses its noise."""
    for _ in range(2):
        ordered = np.sort(flow)
        low = np.searchsorted(ordered, flow / (1 + _SAME_FLOW))
        high = np.searchsorted(ordered, flow * (1 + _SAME_FLOW), "right")
        flow = ordered[(low + high - 1) // 2]
    return flow


def _as_modelled(periods: Periods, chiller: Chiller, runs: np.ndarray, loads: Array) -> Periods:
    """What the sensors would read on the baseline. Slopes that were taken at the real readings
    would carry the very change that is sought, and explain it away. They would also carry the
    flows' noise, which large false errors could then explain, until a pump is switched.
    ``loads`` multiply the cooling of the throttled periods."""
    inputs, read = periods.inputs.copy(), {}
    places = {variable.name: i for i, variable in enumerate(periods.supply.inputs)}
    for circuit in periods.supply.circuits:
        flow = inputs[:, places[circuit.mass_flow]]
        factor = _levelled(flow) / flow
        flow *= factor
        for name in {circuit.mass_flow, circuit.volume_flow} & set(periods.external_sensors):
            read[name] = factor * periods.column(name)
    inlet, set_point = inputs[:, places[CHILLED.inlet]], inputs[:, places["t_chilled_set"]]
    set_point -= (loads - 1) * (inlet - set_point)
    outputs = [variable.name for variable in periods.supply.outputs]
    names = [name for name in periods.external_sensors if name in outputs]
    read |= dict(zip(names, steady_outputs(chiller, inputs, names).T, strict=True))
    read = {name: np.where(runs, each, periods.column(name)) for name, each in read.items()}
    return replace(periods, values=periods.values.assign(**read))


def _slopes(twin: Periods, chiller: Chiller) -> Array:
    """As ``Symptoms.by_sensor``, with the logarithm of the cooling for a last channel."""

    def channels(periods: Periods) -> Array:
        return np.column_stack([_departures(periods, chiller), np.log(periods.raw[CHILLED.heat])])

    moved = [
        channels(twin.without_biases({name: -_STEP * sensor_kind(name, twin.drive).fault}))
        for name in twin.external_sensors
    ]
    return np.nan_to_num((np.stack(moved, axis=-1) - channels(twin)[..., None]) / _STEP)


def _noise(periods: Periods, slopes: Array) -> Array:
    scatters = []
    for name in periods.external_sensors:
        kind = sensor_kind(name, periods.drive)
        scale = 1.0 if kind.errs_by_offset else np.abs(periods.column(name))
        scatters.append(periods.scatter(name) / (scale * kind.fault))
    spread = slopes * np.nan_to_num(np.transpose(scatters))[:, None]
    return spread @ spread.mT


def _load_factors(values: Array, noise: Array) -> Array:
    """Take out of the measured cooling that part of its noise which the symptoms share. It would
    pass for a steep slope of the COP over the load, until the load changes in earnest."""
    usual = pd.DataFrame(values).rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    odd = np.nan_to_num(values - usual.to_numpy())
    weights = np.linalg.pinv(noise[:, :-1, :-1], hermitian=True) @ noise[:, :-1, -1:]
    return np.exp(-(weights[..., 0] * odd).sum(axis=1).clip(-_MOST_NOISE, _MOST_NOISE))


def symptoms_of(periods: Periods, chiller: Chiller) -> Symptoms:
    """The periods are in order, and have a ``throttled`` column, so that a nudge cannot change
    that."""
    values = _departures(periods, chiller)
    runs, factors = np.isfinite(values[:, COP]), np.ones(len(periods))
    twin = _as_modelled(periods, chiller, runs, factors)
    slopes = _slopes(twin, chiller)
    if periods.throttled.any():
        factors = np.where(periods.throttled, _load_factors(values, _noise(periods, slopes)), 1.0)
        twin = _as_modelled(periods, chiller, runs, factors)
        slopes = _slopes(twin, chiller)
    available = steady_outputs(chiller, periods.inputs, ["q_available"])[:, 0]
    cooling = factors * periods.raw[CHILLED.heat].to_numpy()
    load = cooling / np.where(available > 0, available, np.nan)
    throughput = twin.raw[CHILLED.heat].to_numpy()
    smallness = np.median(throughput) / throughput
    noise = _noise(periods, slopes)
    return Symptoms(
        periods,
        values,
        slopes[:, :-1],
        noise[:, :-1, :-1],
        load,
        available,
        smallness,
        twin.coordinates,
        np.sqrt(noise[:, -1, -1]),
    )


def as_error(name: str, drive: str, size: Array) -> Array:
    """A sensor's size is its offset, or the logarithm of its gain: the symptoms are nearly linear
    in those, however large."""
    return size if sensor_kind(name, drive).errs_by_offset else np.expm1(size)


def around_errors(symptoms: Symptoms, chiller: Chiller, errors: Mapping[str, Array]) -> Symptoms:
    """Exact where the sensors have errors of these sizes in each period, and not at none."""
    periods = symptoms.periods
    biases = {name: as_error(name, periods.drive, size) for name, size in errors.items()}
    values = _departures(periods.without_biases(biases), chiller)
    values[periods.throttled, CAPACITY] = symptoms.values[periods.throttled, CAPACITY]
    for name, error in errors.items():
        slopes = symptoms.by_sensor[..., symptoms.sensors.index(name)]
        values += slopes * error[:, None] / sensor_kind(name, periods.drive).fault
    return replace(symptoms, values=values)
