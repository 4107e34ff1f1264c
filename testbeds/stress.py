"""Random inputs far outside any calibrated range, and the laws that results must still obey."""

import numpy as np
import pandas as pd

from chiller_models.variables import CIRCUITS


def _for_drive(table, chiller, rng, pressures, gases):
    """With that range of steam pressure in Pa, or of exhaust in degC."""
    if chiller.drive == "steam":
        table["p_steam"] = rng.uniform(*pressures, len(table)) * (table["m_hot"] > 0)
    if chiller.drive == "exhaust":
        table["t_hot_in"] = rng.uniform(*gases, len(table))
    return table[[variable.name for variable in chiller.structure.drive.inputs]]


def _wild(nominal, rng, count):
    flows = {
        c.mass_flow: getattr(nominal, c.mass_flow)
        * 10 ** rng.uniform(-2.5, 1.5, count)
        * (rng.random(count) > 0.03)
        for c in CIRCUITS
    }
    return pd.DataFrame(
        {
            "t_hot_in": rng.uniform(0, 220, count),
            "t_cooling_in": rng.uniform(-10, 70, count),
            "t_chilled_in": rng.uniform(-20, 50, count),
            **flows,
            "t_chilled_set": np.where(rng.random(count) < 0.5, -100, rng.uniform(-10, 20, count)),
            "t_ambient": rng.uniform(-10, 45, count),
            "enable": 1.0 * (rng.random(count) > 0.03),
        }
    )


def wild_inputs(chiller, count, seed=0):
    """Jumps from row to row, with zero flows, set points and switching off."""
    rng = np.random.default_rng(seed)
    return _for_drive(_wild(chiller.nominal, rng, count), chiller, rng, (0, 2e6), (0, 800))


def physical_inputs(chiller, count, seed=0):
    """Jumps only as far as a plant could, with flows of none, or a fifth to twice the nominal."""
    rng, nominal = np.random.default_rng(seed), chiller.nominal
    table = _wild(nominal, np.random.default_rng(seed + 1000), count)
    table["t_hot_in"] = nominal.t_hot_in + rng.uniform(-50, 20, count)
    table["t_cooling_in"] = rng.uniform(15, 42, count)
    table["t_chilled_in"] = nominal.t_chilled_in + rng.uniform(-8, 13, count)
    for name in (circuit.mass_flow for circuit in CIRCUITS):
        table[name] = (table[name] > 0) * getattr(nominal, name) * rng.uniform(0.2, 2, count)
    rated = chiller.rated.get("p_steam", 0.0)
    return _for_drive(table, chiller, rng, (0.2 * rated, 1.5 * rated), (150, 600))


def imbalance(results, suffix=""):
    """W in less W out."""
    q = {
        name: results[name + suffix]
        for name in ("q_evaporator", "q_generator", "q_rejected", "q_loss", "power_electric")
    }
    heat = q["q_generator"]
    if "q_fuel" in results:
        heat = results[f"q_fuel{suffix}"] - results[f"q_flue{suffix}"]
    return q["q_evaporator"] + heat + q["power_electric"] - q["q_rejected"] - q["q_loss"]


def entropy_produced(inputs, results):
    """W/K, with each circuit at its logarithmic mean temperature. Steam's is by CoolProp, and
    a flame's heat is taken at the hottest wall that any cycle here bears."""
    total = results["q_loss"] / (inputs["t_ambient"] + 273.15)
    if "m_steam" in results:
        from CoolProp.CoolProp import PropsSI

        vapour = PropsSI("S", "P", inputs["p_steam"].clip(1e3).to_numpy(), "Q", 1, "Water")
        liquid = PropsSI(
            "S", "T", results["t_condensate"].clip(1).to_numpy() + 273.15, "Q", 0, "Water"
        )
        total = total - results["m_steam"] * (vapour - liquid)
    if "q_fuel" in results:
        total = total - results["q_generator"] / (200 + 273.15)
    for c in (circuit for circuit in CIRCUITS if circuit.inlet in inputs):
        t_in, t_out = inputs[c.inlet] + 273.15, results[c.outlet] + 273.15
        moved = (t_out - t_in).abs() > 1e-6
        mean = ((t_out - t_in) / np.log(t_out / t_in).where(moved)).where(moved, t_in)
        total = total + c.warming * results[c.heat] / mean
    return total
