"""The single-effect cycle as an engineer would script it: fsolve, CoolProp and absorptionlib.

It shares no code with chillertwin's model, so it also checks that model's answer.
"""

import numpy as np
from absorptionlib import LiBr
from CoolProp.CoolProp import PropsSI
from scipy.optimize import fsolve


def saturated(output, t, quality):
    return PropsSI(output, "T", t + 273.15, "Q", quality, "Water")


def lmtd(first, second):
    return (first - second) / np.log(first / second)


def cycle(x, inputs, p):
    """The residuals in kW, and the cooling in W."""
    t_evaporator, t_condenser, w_weak, w_strong = x
    t_hot, t_cooling, t_chilled, *flows = inputs
    hot, cooling, chilled = (m * saturated("C", t, 0) for t, m in zip(inputs, flows, strict=False))
    low, high = saturated("P", t_evaporator, 1), saturated("P", t_condenser, 0)
    t1, t6 = (LiBr.saturation_temperature(w, low) for w in (w_weak, w_strong))
    t7, t4 = (LiBr.saturation_temperature(w, high) for w in (w_weak, w_strong))
    h1, h4 = 1e3 * LiBr.enthalpy(w_weak, t1), 1e3 * LiBr.enthalpy(w_strong, t4)
    h5 = h4 - p["solution_exchanger_effectiveness"] * (h4 - 1e3 * LiBr.enthalpy(w_strong, t1))
    h7 = PropsSI("H", "T", t7 + 273.15, "P", high, "Water")
    h8, h10 = saturated("H", t_condenser, 0), saturated("H", t_evaporator, 1)
    m_strong = p["m_solution"] * w_weak / w_strong
    m_vapour, solution = p["m_solution"] - m_strong, m_strong * h5 - p["m_solution"] * h1
    q_g, q_a = m_vapour * h7 + solution, m_vapour * h10 + solution
    q_c, q_e = m_vapour * (h7 - h8), m_vapour * (h10 - h8)
    t_mid = t_cooling + q_a / cooling
    residuals = [
        q_g - p["ua_generator"] * lmtd(t_hot - t4, t_hot - q_g / hot - t7),
        q_a - p["ua_absorber"] * lmtd(t6 - t_mid, t1 - t_cooling),
        q_c - cooling * -np.expm1(-p["ua_condenser"] / cooling) * (t_condenser - t_mid),
        q_e - chilled * -np.expm1(-p["ua_evaporator"] / chilled) * (t_chilled - t_evaporator),
    ]
    return np.array(residuals) / 1e3, q_e


def mean_cooling(rows, p):
    """Each solve starts from the one before."""
    x, total = [6.0, 37.5, 0.535, 0.573], 0.0
    for inputs in rows:
        x = fsolve(lambda x, inputs=inputs: cycle(x, inputs, p)[0], x)
        total += cycle(x, inputs, p)[1]
    return total / len(rows)
