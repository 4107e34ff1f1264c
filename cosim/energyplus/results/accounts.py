"""The sums of a run, from EnergyPlus's own node readings wherever it has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import nan

import numpy as np
import pandas as pd

from chiller_models import Status, simulate
from chiller_models.machine.operation import tolerated_range
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED, CIRCUITS, COOLING, HOT
from cosim.energyplus.manifest import BOILER, COIL, Coupled
from cosim.energyplus.rating import steady_point
from cosim.energyplus.results.reading import Run
from cosim.energyplus.routes.outputs import Output

KWH, HOUR = 3.6e6, 3600.0
TOO_WARM = 1.0  # K above the set point
_STANDING = 0.01  # of the largest load: with less, a loop's temperature says nothing


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else nan


@dataclass(frozen=True)
class Account:
    steps: pd.DataFrame
    """Its ``seconds``, and its quantities by the model's names."""

    def kwh(self, watts: pd.Series) -> float:
        return float((watts * self.steps["seconds"]).sum() / KWH)

    def hours(self, when: pd.Series) -> float:
        return float(self.steps["seconds"][when].sum() / HOUR)


def _table(run: Run, outputs: Mapping[str, Output]) -> pd.DataFrame:
    return run.steps[["seconds"]].assign(**{k: run[v] for k, v in outputs.items()})


@dataclass(frozen=True)
class LoopAccount(Account):
    """A chilled loop's."""

    @classmethod
    def of(cls, run: Run, outputs: Mapping[str, Output]) -> "LoopAccount":
        steps = _table(run, outputs)
        return cls(steps.assign(load=steps["m"] * steps["cp"] * (steps["t_out"] - steps["t_in"])))

    @property
    def loaded(self) -> pd.Series:
        return self.steps["load"] > _STANDING * self.steps["load"].max()

    @property
    def excess(self) -> pd.Series:
        """K above the set point, while there is a load."""
        return (self.steps["t_supply"] - self.steps["t_set"]).where(self.loaded, 0.0)

    @property
    def served(self) -> float:
        """kWh, at the coils where those are known."""
        return self.figures.get("coils_kwh", self.figures["cooling_kwh"])

    @cached_property
    def figures(self) -> dict[str, float]:
        load, warm = self.steps["load"], self.excess > TOO_WARM
        coils = self.steps.filter(like=COIL)
        return ({} if coils.empty else {"coils_kwh": self.kwh(coils.sum(axis=1))}) | {
            "cooling_kwh": self.kwh(load),
            "peak_load_kw": float(load.max() / 1e3),
            "share_at_set_point": 1 - ratio(self.kwh(load * warm), self.kwh(load)),
            "hours_too_warm": self.hours(warm),
            "most_above_set_point_k": float(max(self.excess.max(), 0.0)),
        }


@dataclass(frozen=True)
class ChillerAccount(Account):
    coupled: Coupled

    @classmethod
    def of(cls, run: Run, coupled: Coupled) -> "ChillerAccount":
        steps = _table(run, coupled.outputs)
        if coupled.heat_per_fuel:
            steps["q_generator"] = coupled.heat_per_fuel * steps["q_fuel"]
        return cls(steps.assign(q_loss=steps.get("q_loss", 0.0)), coupled)

    @cached_property
    def capacity(self) -> float:
        """W, as rated."""
        return steady_point(self.coupled.chiller)["q_evaporator"]

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """The model's. A hot flow that follows the load is the valve's doing, and not an input."""
        nominal, steps = nominal_table(self.coupled.chiller).iloc[0], self.steps
        given = {
            name: steps.get(name, self.coupled.fixed.get(name, v)) for name, v in nominal.items()
        }
        if "m_hot_offered" in steps:
            given[HOT.mass_flow] = steps["m_hot_offered"].where(steps[HOT.mass_flow] > 0, 0.0)
        elif HOT.mass_flow in given and self.coupled.modulated:
            given[HOT.mass_flow] = nominal[HOT.mass_flow] * (steps[HOT.mass_flow] > 0)
        return pd.DataFrame(given, index=steps.index)

    @property
    def running(self) -> pd.Series:
        return self.steps["q_evaporator"] > 1e-6 * self.capacity

    @cached_property
    def modelled(self) -> pd.DataFrame:
        """The steady model, asked for the cooling that was made, in the steps that made any."""
        inputs, chiller = self.inputs[self.running], self.coupled.chiller
        if inputs.empty:
            return pd.DataFrame(
                columns=["q_evaporator", "q_generator", "q_fuel", "q_available", "status"],
                dtype=float,
            )
        steps = self.steps[self.running]
        mean = (steps[CHILLED.inlet] + steps[CHILLED.outlet]) / 2
        rate = inputs[CHILLED.mass_flow].clip(lower=1e-9) * chiller.fluids[
            CHILLED.name
        ].heat_capacity(mean.to_numpy())
        spread = (steps["q_evaporator"] / rate).clip(upper=50.0)
        return simulate(chiller, inputs.assign(t_chilled_set=inputs[CHILLED.inlet] - spread))

    @cached_property
    def status(self) -> pd.Series:
        """A stock chiller has none, so it is the model's there."""
        if "status" in self.steps:
            return self.steps["status"].round().astype(int)
        return self.modelled["status"].reindex(self.steps.index, fill_value=Status.OFF).astype(int)

    @property
    def called(self) -> pd.Series:
        return (self.status & int(Status.OFF)) == 0

    @cached_property
    def available(self) -> pd.Series:
        """W."""
        if "q_available" in self.steps:
            return self.steps["q_available"]
        return self.modelled["q_available"].reindex(self.steps.index, fill_value=0.0)

    @cached_property
    def outside(self) -> pd.DataFrame:
        """For each input, whether it lay outside the calibrated range."""
        limits = tolerated_range(self.coupled.chiller.constants)
        return pd.DataFrame({name: ~self.inputs[name].between(*limits[name]) for name in limits})

    @cached_property
    def gained(self) -> dict[str, float]:
        """kWh that each loop, or the air or the drive in its place, gained from the chiller."""
        steps, found = self.steps, {}
        for c in CIRCUITS:
            heat = c.warming * steps[c.heat]
            if c.outlet in steps:
                heat = (
                    steps[c.mass_flow] * steps[f"cp_{c.name}"] * (steps[c.outlet] - steps[c.inlet])
                )
            found[c.name] = self.kwh(heat)
        return found

    def _against_model(self) -> dict[str, float]:
        """Driving energy at the same inlets, for the cooling that the model could make too."""
        steps, model = self.steps[self.running], self.modelled
        used = "q_fuel" if "q_fuel" in steps else "q_generator"
        possible = (model["q_evaporator"] / steps["q_evaporator"]).clip(upper=1.0)
        inside = ~self.outside[self.running].any(axis=1)
        return {
            "drive_over_model": ratio(self.kwh(steps[used] * possible), self.kwh(model[used])),
            "drive_over_model_inside_range": ratio(
                self.kwh(steps[used] * possible * inside), self.kwh(model[used] * inside)
            ),
            "share_beyond_capacity": ratio(
                self.kwh(steps["q_evaporator"] * (1 - possible)), self.kwh(steps["q_evaporator"])
            ),
        }

    @cached_property
    def figures(self) -> dict[str, float]:
        steps, gained = self.steps, self.gained
        cooling, heat, power, loss = (
            self.kwh(steps[name])
            for name in ("q_evaporator", "q_generator", "power_electric", "q_loss")
        )
        found = {
            "rated_capacity_kw": self.capacity / 1e3,
            "peak_cooling_kw": float(steps["q_evaporator"].max() / 1e3),
            "hours_running": self.hours(self.running),
            "cooling_kwh": cooling,
            "driving_heat_kwh": heat,
            "rejected_kwh": self.kwh(steps[COOLING.heat]),
            "electricity_kwh": power,
            "loss_kwh": loss,
            "seasonal_cop": ratio(cooling, heat),
            "imbalance": ratio(sum(gained.values()) + loss - power, cooling + heat),
        }
        if "q_fuel" in steps:
            fuel = self.kwh(steps["q_fuel"])
            found |= {"fuel_kwh": fuel, "seasonal_cop_on_fuel": ratio(cooling, fuel)}
        if "m_steam" in steps:
            found["steam_kg"] = float(steps["m_steam"] @ steps["seconds"])
        if not (boilers := steps.filter(like=BOILER)).empty:
            given = boilers.sum(axis=1)
            missing = self.kwh((steps["q_generator"] - given).clip(lower=0.0))
            found |= {"boilers_kwh": self.kwh(given), "share_without_steam": ratio(missing, heat)}
        if self.coupled.chiller.calibrated_range:
            beyond = self.kwh(steps["q_evaporator"] * self.outside.any(axis=1))
            found |= {
                "cooling_outside_range_kwh": beyond,
                "share_outside_range": ratio(beyond, cooling),
            }
        return found | self._against_model()

    @property
    def hours_by_status(self) -> dict[str, float]:
        """A chiller at rest has no flows, which says nothing, so it is ``OFF`` alone."""
        status = self.status.where(self.called, int(Status.OFF))
        flagged = {flag.name: self.hours((status & int(flag)) > 0) for flag in Status}
        return {"NORMAL": self.hours(self.status == 0)} | {k: v for k, v in flagged.items() if v}

    @property
    def shares_outside(self) -> dict[str, float]:
        """Of the cooling, by input."""
        cooling = self.steps["q_evaporator"]
        return {
            str(name): ratio(self.kwh(cooling * beyond), self.kwh(cooling))
            for name, beyond in self.outside.items()
        }

    def usual_inputs(self, when: pd.Series) -> dict[str, float]:
        return {
            str(name): float(np.average(column[when], weights=self.steps["seconds"][when]))
            for name, column in self.inputs.items()
        }
