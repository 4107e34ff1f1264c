"""What a user must be told about a steady calibration before relying on it."""

import pandas as pd

from calibration.joint_fit import error_model
from calibration.joint_fit.fitting import Fit
from calibration.measurements.periods import Periods
from calibration.measurements.plausibility import misfit_in_words
from calibration.steady_model import scores
from chiller_models import Chiller
from chiller_models.cycles.registry import DEFAULT_CYCLE
from chiller_models.findings import Finding, Severity
from chiller_models.variables import VARIABLES
from chiller_models.words import counted


def on_model(chiller: Chiller, periods: Periods) -> Finding:
    throttled = int(periods.throttled.sum())
    text = f"{chiller.structure.model.description}, fitted to "
    text += counted(len(periods), "steady period")
    text += f", {throttled} of them throttled." if throttled else "."
    return Finding("model", text, figures={"periods": len(periods), "throttled": throttled})


def on_rivals(table: pd.DataFrame, chosen: str) -> list[Finding]:
    errors, notes = table["cv_rmse"].unstack(), []
    for quantity in scores.QUANTITIES:
        if errors[quantity].isna().all():
            continue
        own, winner = errors[quantity][chosen], errors[quantity].idxmin()
        if round(errors[quantity][winner], 1) < round(own, 1):
            notes.append(
                Finding(
                    "rival wins",
                    f"On held-out {VARIABLES[quantity].label}, the chosen model ({own:.1f} %) "
                    f"loses to a rival, the {winner} ({errors[quantity][winner]:.1f} %).",
                    figures={"own": own, "rival": errors[quantity][winner]},
                )
            )
    return notes


def on_fit(result: Fit, offered: int, used: int, named_cycle: str | None) -> list[Finding]:
    periods, notes = result.periods, [*result.chiller.structure.findings]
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
                f"With only {counted(len(periods), 'period')} nothing could be held out, so the "
                "model is untested and its parameters rest largely on their priors.",
                "Record eight or more different operating points.",
                severity=Severity.WARNING,
            )
        )
    if not periods.has_energy_balance:
        notes.append(
            Finding(
                "unchecked sensors",
                "The cooling circuit's heat is not measured, so no sensor could be checked.",
                "Measure t_cooling_out.",
                # A table of points may be a maker's figures, and not readings at all.
                Severity.WARNING if "time" in periods.values else Severity.NOTE,
            )
        )
    if misfit := misfit_in_words(periods, result.chiller.cycle):
        notes.append(Finding("outside envelope", misfit, severity=Severity.WARNING))
    if named_cycle is None and result.chiller.cycle != DEFAULT_CYCLE:
        notes.append(
            Finding(
                "chosen model",
                "Only a double effect can have this COP or this hot inlet, so "
                f"{result.chiller.cycle} was fitted.",
                "Name another with --cycle if that is wrong.",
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
