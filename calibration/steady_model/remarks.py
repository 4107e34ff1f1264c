"""What a user must be told about a steady calibration before relying on it."""

import pandas as pd

from calibration.joint_fit import error_model
from calibration.joint_fit.fitting import Fit
from calibration.measurements.periods import HOLDS_SET_POINT, Periods, regressors
from calibration.measurements.plausibility import misfit_in_words
from calibration.steady_model import scores
from chiller_models.cycles.registry import CHARACTERISTIC, DEFAULT_CYCLE
from chiller_models.findings import Finding, Severity


def _on_set_point(periods: Periods) -> list[Finding]:
    if periods.throttled.all():
        return [
            Finding(
                "capacity not shown",
                "The chiller held its set point in every period. Its full capacity is therefore "
                "only known to be at least the largest load.",
                severity=Severity.WARNING,
            )
        ]
    if periods.throttled.any():
        return []
    if periods.outlet_is_held and "log m_hot" in regressors(periods):
        return [
            Finding(
                "narrow range",
                "The chilled outlet hardly varies, so these data do not show how capacity depends "
                "on the chilled temperature. The regression and any correction leave it out.",
            )
        ]
    outlets = periods.raw["t_chilled_out"]
    coldest = periods.raw[outlets < outlets.min() + HOLDS_SET_POINT]
    if len(coldest) >= max(3, len(periods) / 5) and coldest["t_chilled_in"].std() > HOLDS_SET_POINT:
        return [
            Finding(
                "set point not logged",
                f"{len(coldest)} periods have their chilled outlet at "
                f"{coldest['t_chilled_out'].median():.1f} degC, and were taken for full load. If "
                "the chiller was throttling to that set point, give t_chilled_set as a column or "
                "under [constants]; otherwise its capacity comes out too low.",
                severity=Severity.WARNING,
            )
        ]
    return []


def on_rivals(table: pd.DataFrame, chosen: str) -> list[Finding]:
    errors, notes = table["cv_rmse"].unstack(), []
    for quantity in scores.QUANTITIES:
        own, winner = errors[quantity][chosen], errors[quantity].idxmin()
        if round(errors[quantity][winner], 1) < round(own, 1):
            notes.append(
                Finding(
                    "rival wins",
                    f"On held-out {quantity}, the chosen model ({own:.1f} %) loses to a rival, "
                    f"the {winner} ({errors[quantity][winner]:.1f} %).",
                )
            )
    return notes


def on_fit(result: Fit, offered: int, used: int, named_cycle: str | None) -> list[Finding]:
    periods, notes = result.periods, [*result.chiller.structure.model.findings]
    if offered > used:
        notes.append(
            Finding(
                "periods sampled",
                f"{used} of {offered} periods were taken: half as far apart as possible in their "
                "inlets and flows, and half evenly through the record.",
            )
        )
    if len(periods) <= error_model.LEAST_PERIODS:
        notes.append(
            Finding(
                "few periods",
                f"With only {len(periods)} period(s) nothing could be held out, so the model is "
                "untested and its parameters rest largely on their priors.",
                severity=Severity.WARNING,
            )
        )
    if not periods.has_energy_balance:
        notes.append(
            Finding(
                "unchecked sensors",
                "The cooling circuit's heat is not measured, so no sensor could be checked.",
            )
        )
    notes += _on_set_point(periods)
    if misfit := misfit_in_words(periods, named_cycle or DEFAULT_CYCLE):
        notes.append(Finding("outside envelope", misfit, severity=Severity.WARNING))
    if named_cycle is None and result.chiller.cycle == CHARACTERISTIC:
        notes.append(
            Finding(
                "chosen model",
                f"The characteristic equation predicted clearly better than {DEFAULT_CYCLE}, and "
                "was chosen. Name a cycle to get UA values.",
            )
        )
    if not result.solution.converged:
        notes.append(
            Finding(
                "not converged",
                "The final fit stopped before it had converged; do not rely on its intervals.",
                severity=Severity.WARNING,
            )
        )
    return notes
