"""Steady periods: what was measured, how well, and what follows from it without any model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calibration.engine.constraints import Array
from calibration.measurements.sensors import (
    PAIR_CORRELATION,
    WATER_TEMPERATURE,
    Sensor,
    sensor_kind,
)
from chiller_models import Fluid, InputError, fluid
from chiller_models.drives.interface import Drive, MeteredDrive
from chiller_models.drives.registry import DEFAULT_DRIVE, drive_named
from chiller_models.variables import CHILLED, CIRCUITS, HOT, Circuit

_CHUNK = 65536  # rows: the many passes of the fluids' polynomials then stay in the cache
HEAT_RATES = ["q_evaporator", "q_generator"]
HOLDS_SET_POINT = 0.4  # K above the set point up to which a period counts as throttled
_IGNORED_SET_POINT = 1.0  # K below it, from which it is evidently not what controls the chiller
_OPEN_VALVE = 0.95


@dataclass(frozen=True)
class Periods:
    """A row of ``values`` for each steady period, in degC, kg/s, m3/s, W and Pa.

    Each circuit needs three of: inlet, outlet, flow and heat rate. The cooling circuit may do with
    its inlet and flow. Steam and fuel have their own variables in place of the hot circuit's.
    Columns named after a cycle's internal states join in as measurements.
    A ``time`` column keeps neighbouring periods together in cross-validation. A ``throttled``
    column says where the chiller ran below its capacity; without one, a calibration works it out.
    """

    values: pd.DataFrame
    repeatability: pd.DataFrame | None = None
    """The standard uncertainty of each value from scatter alone. Absent: the defaults."""
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    fluids: Mapping[str, Fluid] = field(default_factory=dict)
    """By circuit. Absent: water."""
    matched_pairs: bool = True
    """Whether the two thermometers of each circuit were matched to each other."""
    drive: str = DEFAULT_DRIVE

    @property
    def supply(self) -> Drive:
        return drive_named(self.drive)

    @property
    def meter(self) -> str | None:
        """The drive's meter, if that is what gives the driving heat."""
        supply = self.supply
        return supply.meter if isinstance(supply, MeteredDrive) and self.has(supply.meter) else None

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: np.ndarray) -> "Periods":
        """The periods at these positions, or where this mask is true."""
        scatter = None if self.repeatability is None else self.repeatability.iloc[rows]
        return replace(self, values=self.values.iloc[rows], repeatability=scatter)

    def has(self, name: str) -> bool:
        return not np.isnan(self.column(name)).all()

    @cached_property
    def _columns(self) -> dict[str, Array]:
        numeric = self.values.select_dtypes(["number", "bool"])
        return dict(zip(numeric.columns, numeric.to_numpy(float).T, strict=True))

    def column(self, name: str) -> Array:
        return self._columns[name] if name in self._columns else np.full(len(self), np.nan)

    def fluid(self, circuit: Circuit) -> Fluid:
        return self.fluids.get(circuit.name) or fluid(
            self.supply.fluid if circuit is HOT else "water"
        )

    @property
    def all_fluids(self) -> dict[str, Fluid]:
        return {circuit.name: self.fluid(circuit) for circuit in CIRCUITS}

    def require_drive(self, drive: str) -> None:
        if drive != self.drive:
            raise InputError(f"The chiller runs on {drive}, the data on {self.drive}.")

    def sensor(self, name: str) -> Sensor:
        return self.sensors.get(name) or sensor_kind(name, self.drive).default

    def circuit_sensors(self, circuit: Circuit) -> list[str]:
        """A heat rate beside both temperatures and the flow was worked out from them, so it
        is no further measurement."""
        if circuit not in self.supply.circuits:
            own = [variable.name for variable in self.supply.own_inputs.values()]
            return [name for name in (*own, self.meter or circuit.heat) if self.has(name)]
        flows = [name for name in (circuit.mass_flow, circuit.volume_flow) if self.has(name)]
        names = [circuit.inlet, circuit.outlet, *flows[:1], circuit.heat]
        return [name for name in names if self.has(name)][:3]

    @cached_property
    def external_sensors(self) -> list[str]:
        return [name for circuit in CIRCUITS for name in self.circuit_sensors(circuit)]

    @property
    def has_energy_balance(self) -> bool:
        return bool(self.raw["q_rejected"].notna().any())

    @cached_property
    def raw(self) -> pd.DataFrame:
        """Inlet, outlet, mass flow and heat rate of each circuit, from its own sensors alone."""
        table = {}
        for circuit in self.supply.circuits:
            table.update(self._completed(circuit))
        if isinstance(supply := self.supply, MeteredDrive):
            table = self._from_meter(supply, table) | table
        with np.errstate(divide="ignore", invalid="ignore"):
            table["cop"] = table["q_evaporator"] / table["q_generator"]
        return pd.DataFrame(table, index=self.values.index)

    def _from_meter(self, drive: MeteredDrive, others: Mapping[str, Array]) -> dict[str, Array]:
        own = {variable.name: self.column(variable.name) for variable in drive.own_inputs.values()}
        given, leaving = {**others, **own}, self.column(drive.leaving)
        leaving = np.where(np.isnan(leaving), drive.usual_leaving(given), leaving)
        per_heat = drive.metered(1.0, leaving, given)[drive.meter]
        heat = self.column(drive.meter) / per_heat if self.meter else self.column(HOT.heat)
        own |= {drive.leaving: leaving, drive.meter: heat * per_heat, HOT.heat: heat}
        return own | drive.as_nominal(own)

    def _completed(self, circuit: Circuit) -> dict[str, Array]:
        known = {name: self.column(name) for name in self.circuit_sensors(circuit)}
        names = (circuit.inlet, circuit.outlet, circuit.mass_flow, circuit.heat)
        t_in, t_out, flow, heat = (known.get(name, np.full(len(self), np.nan)) for name in names)
        medium, gained = self.fluid(circuit), circuit.warming * heat
        with np.errstate(divide="ignore", invalid="ignore"):
            if circuit.inlet not in known:
                t_in = t_out
            for _ in range(3):  # a volume flow is taken to be metered at the inlet
                if circuit.volume_flow in known:
                    flow = known[circuit.volume_flow] * medium.density(t_in)
                if circuit.inlet not in known:
                    t_in = medium.outlet(t_out, -gained / flow)
            if circuit.outlet not in known:
                t_out = medium.outlet(t_in, gained / flow)
            elif circuit.heat not in known:
                heat = circuit.warming * medium.heat_gained(t_in, t_out, flow)
            elif not {circuit.mass_flow, circuit.volume_flow} & set(known):
                flow = gained / medium.heat_gained(t_in, t_out, 1.0)
        return dict(zip(names, (t_in, t_out, flow, heat), strict=True))

    def require_complete_circuits(self) -> None:
        if isinstance(supply := self.supply, MeteredDrive):
            own = [variable.name for variable in supply.own_inputs.values()]
            lacking = [name for name in own if not self.has(name)]
            if lacking := lacking + [supply.meter] * (not (self.meter or self.has(HOT.heat))):
                raise InputError(f"A chiller on {supply.name} needs {' and '.join(lacking)}.")
        for circuit in supply.circuits:
            given = self.circuit_sensors(circuit)
            needed = [circuit.inlet, circuit.mass_flow] + [circuit.heat] * (circuit.warming < 0)
            if self.raw[needed].isna().all().any():
                raise InputError(
                    f"The {circuit.name} circuit has {', '.join(given) or 'no column'}. It needs "
                    f"three of {circuit.inlet}, {circuit.outlet}, {circuit.mass_flow} (or "
                    f"{circuit.volume_flow}) and {circuit.heat}."
                    + " A chiller on steam needs p_steam and m_steam instead, and a direct-fired "
                    "one q_fuel." * (circuit is HOT and len(given) < 2)
                )

    @cached_property
    def throttled(self) -> np.ndarray:
        """Where the columns say that the chiller ran below its capacity."""
        if self.has("throttled"):
            return self.column("throttled") > 0
        valve = self.column("hot_valve")
        above = self.raw[CHILLED.outlet].to_numpy() - self.column("t_chilled_set")
        return np.where(
            np.isnan(valve),
            (above < HOLDS_SET_POINT) & (above > -_IGNORED_SET_POINT),
            valve < _OPEN_VALVE,
        )

    @cached_property
    def inputs(self) -> Array:
        """What a model needs to predict each period, in its drive's order. A throttled
        period has its own outlet for a set point, so its cooling is given and not predicted."""
        given = {
            "t_chilled_set": np.where(self.throttled, self.raw[CHILLED.outlet].to_numpy(), np.nan),
            "t_ambient": self.column("t_ambient"),
        }
        columns = [self.raw[variable.name].to_numpy() for variable in self.supply.required]
        for variable in self.supply.inputs[len(columns) :]:
            values = given.get(variable.name, np.full(len(self), np.nan))
            columns.append(np.nan_to_num(values, nan=variable.default or 0.0))
        return np.column_stack(columns)

    @cached_property
    def coordinates(self) -> Array:
        """The three inlets and the logarithms of the three flows, whatever the drive."""
        return self.supply.coordinates(self.inputs)

    @property
    def outlet_is_held(self) -> bool:
        """A controller holds the chilled outlet, so the chilled inlet only mirrors the load.

        A free-form fit on that inlet would learn the controller and not the machine.
        """
        inlet, outlet = (
            np.std(self.raw[name].to_numpy()) for name in ("t_chilled_in", "t_chilled_out")
        )
        return bool(outlet < 0.3 * inlet)

    def scatter(self, name: str) -> Array:
        """The standard uncertainty that differs from period to period."""
        readings = self.column(name)
        assumed = sensor_kind(name, self.drive).repeatability.accuracy(readings)
        for circuit in self.supply.circuits:
            if name == circuit.heat:  # it rests on a temperature difference
                rate = self.raw[circuit.mass_flow].to_numpy() * self.fluid(circuit).heat_capacity(
                    20.0
                )
                difference = np.sqrt(2) * WATER_TEMPERATURE.repeatability.absolute
                assumed = np.hypot(assumed, np.nan_to_num(rate) * difference)
        if self.states_scatter(name):
            assert self.repeatability is not None
            stated = self.repeatability[name].to_numpy(float)
            assumed = np.where(np.isfinite(stated), stated, assumed)
        return np.hypot(assumed, self.sensor(name).resolution / np.sqrt(12))

    def states_scatter(self, name: str) -> bool:
        return self.repeatability is not None and name in self.repeatability

    def sigma(self, name: str) -> Array:
        """Repeatability, accuracy and resolution together (Martinez-Maradiaga 2013, table A-1)."""
        if name not in self._sigmas:  # each of a calibration's many fits asks again
            accuracy = self.sensor(name).accuracy(self.column(name))
            self._sigmas[name] = np.hypot(self.scatter(name), accuracy)
        return self._sigmas[name].copy()

    @cached_property
    def _sigmas(self) -> dict[str, Array]:
        return {}

    def bias_covariance(self, names: Sequence[str]) -> Array:
        """Of the sensors' constant errors: K for temperatures, else shares of the reading."""
        sigmas = []
        for name in names:
            typical = np.nanmean(np.abs(self.column(name)))
            sigma = float(self.sensor(name).accuracy(typical))
            sigmas.append(max(sigma if sensor_kind(name).errs_by_offset else sigma / typical, 1e-6))
        correlation = np.eye(len(names))
        for circuit in CIRCUITS:
            if self.matched_pairs and {circuit.inlet, circuit.outlet} <= set(names):
                i, j = names.index(circuit.inlet), names.index(circuit.outlet)
                correlation[i, j] = correlation[j, i] = PAIR_CORRELATION
        return correlation * np.outer(sigmas, sigmas)

    def without_biases(self, biases: Mapping[str, float | Array]) -> "Periods":
        return replace(self, values=remove_biases(self.values, biases))

    def raw_sigma(self) -> pd.DataFrame:
        """The budget carried to the heat rates and COP (Martinez-Maradiaga 2013, eq. A-2)."""
        names = [*(circuit.heat for circuit in CIRCUITS), "cop"]
        variance = np.zeros((len(self), len(names)))
        for sensor in self.external_sensors:
            nudged = self.values.assign(**{sensor: self.column(sensor) + 1e-3 * self.sigma(sensor)})
            change = replace(self, values=nudged).raw[names] - self.raw[names]
            variance += (1e3 * change.to_numpy()) ** 2
        return pd.DataFrame(np.sqrt(variance), index=self.values.index, columns=names)


def remove_biases(table: pd.DataFrame, biases: Mapping[str, float | Array]) -> pd.DataFrame:
    """Takes an offset off each temperature, and a gain error off anything else."""
    return table.assign(
        **{
            name: table[name] - bias
            if sensor_kind(name).errs_by_offset
            else table[name] / (1 + bias)
            for name, bias in biases.items()
            if name in table
        }
    )


def heat_and_flows(
    log: pd.DataFrame, fluids: Mapping[str, Fluid], drive: str = DEFAULT_DRIVE
) -> pd.DataFrame:
    """``Periods.raw`` for each row of a log."""
    present = [name for name in log.columns if name != "time" and log[name].notna().any()]
    sensors = Periods(log[present].bfill().iloc[:1], drive=drive).external_sensors
    if isinstance(supply := drive_named(drive), MeteredDrive) and supply.leaving in present:
        sensors = [*sensors, supply.leaving]
    starts = range(0, max(len(log), 1), _CHUNK)
    return pd.concat(
        Periods(log[sensors].iloc[i : i + _CHUNK], fluids=fluids, drive=drive).raw for i in starts
    )


def regressors(periods: Periods) -> pd.DataFrame:
    """The inlets, and the logarithms of the flows, as far as they really vary."""
    raw, columns = periods.raw, {}
    inlets, flows = np.split(periods.coordinates.T, 2)
    for circuit, inlet, logarithm in zip(CIRCUITS, inlets, flows, strict=True):
        if pd.Series(inlet).std() > 0.2:
            columns[circuit.inlet] = inlet
        if pd.Series(logarithm).std() > 0.05:
            columns[f"log {circuit.mass_flow}"] = logarithm
    if periods.outlet_is_held and not periods.throttled.any():
        columns.pop("t_chilled_in", None)
    return pd.DataFrame(columns, index=raw.index)
