"""Reconciles one point of an organic Rankine cycle rig, and estimates its unmeasured oil fraction.

The data are table 1 of Dumont, Quoilin and Lemort (2016). README.md lists the assumptions.
"""

from collections.abc import Mapping

from CoolProp.CoolProp import PropsSI

from calibration import reconcile

FLUID = "R134a"
OIL_DENSITY = 900.0  # kg/m3
OIL_HEAT_CAPACITY = 1900.0  # J/(kg K)
EXPANDER_AREA = 0.5  # m2

# (value, standard deviation) in degC, bar, kg/s, l/s, W, W/(m2 K) and kg/m3.
MEASUREMENTS = {
    "T1": (16.02, 0.5),
    "T2": (17.14, 0.5),
    "T3": (99.3, 0.5),
    "T4": (98.5, 0.5),
    "T5": (63.14, 0.5),
    "T6": (34.53, 0.5),
    "T7": (11.51, 0.5),
    "T8": (31.54, 0.5),
    "T9": (105.0, 0.5),
    "T10": (83.68, 0.5),
    "T11": (20.0, 10.0),
    "P1": (8.325, 0.0625),
    "P2": (28.45, 0.1),
    "P3": (28.59, 0.06),
    "P4": (8.608, 0.0625),
    "DP1": (0.2738, 0.0012),
    "DP2": (0.06781, 0.00075),
    "M1": (0.235, 0.000235),
    "M2": (0.5968, 0.02984),
    "M3": (0.499, 0.02495),
    "W1": (2630.0, 0.25),
    "U": (10.0, 2.0),
    "rho1": (1209.0, 24.25),
}


def look_up(output: str, t: float, p: float, fluid: str = FLUID) -> float:
    return PropsSI(output, "T", t + 273.15, "P", p * 1e5, fluid)


def water_heat(flow: float, t_from: float, t_to: float) -> float:
    """W, for a flow in l/s."""
    rise = look_up("H", t_to, 3.0, "Water") - look_up("H", t_from, 3.0, "Water")
    return flow * 1e-3 * look_up("D", t_from, 3.0, "Water") * rise


def constraints(x: Mapping[str, float]) -> list[float]:
    def carried(t: str, p: str) -> float:
        """W that the refrigerant and its oil carry past a point."""
        oil = x["oil_fraction"]
        return x["M1"] * ((1 - oil) * look_up("H", x[t], x[p]) + oil * OIL_HEAT_CAPACITY * x[t])

    volume = x["oil_fraction"] / OIL_DENSITY + (1 - x["oil_fraction"]) / look_up(
        "D", x["T1"], x["P1"]
    )
    loss = EXPANDER_AREA * x["U"] * ((x["T4"] + x["T5"]) / 2 - x["T11"])
    return [
        x["P4"] - x["P1"] - x["DP1"],  # their eq. 4
        x["P2"] - x["P3"],
        carried("T4", "P3") - carried("T5", "P4") - loss - x["W1"],  # eq. 5 and 6
        1 / x["rho1"] - volume,  # eq. 7
        carried("T3", "P3") - carried("T2", "P2") - water_heat(x["M2"], x["T10"], x["T9"]),  # eq. 8
        carried("T6", "P4") - carried("T1", "P1") - water_heat(x["M3"], x["T7"], x["T8"]),  # eq. 9
    ]


result = reconcile(MEASUREMENTS, constraints, unknowns={"oil_fraction": 0.05})

if __name__ == "__main__":
    test, oil = result.global_test, result.variables.loc["oil_fraction"]
    print(result.variables.round(4).to_string())
    print(f"\nOil fraction: {oil['estimate']:.1%}, standard deviation {oil['estimate_sigma']:.1%}")
    print(
        f"Chi-square {test.objective:.2f} on {test.degrees_of_freedom} degrees of freedom: "
        f"confidence {test.confidence:.0%}"
    )
