"""What a report says about the measurements: balance, faults, and periods left out."""

from typing import Any

import numpy as np
import pandas as pd

from calibration import Validation
from calibration.diagnosis.remarks import error_in_words
from calibration.engine.reconciliation import critical_value
from calibration.measurements.sensors import sensor_kind
from chiller_models.words import counted
from chillertwin.reports import charts
from chillertwin.reports.display import Display
from chillertwin.reports.page import Picture, Section, Table, to_places, two_digits
from chillertwin.reports.prose import as_markup


def _balance(validation: Validation) -> Picture:
    periods, after = validation.screening.uncorrected, validation.reconciled
    raw, numbers = periods.raw, periods.values.index
    before = (raw["q_evaporator"] + raw["q_generator"] - raw["q_rejected"]) / raw["q_rejected"]
    entering = after["q_evaporator"] + after["q_generator"] + after["power_electric"]
    closed = (entering - after["q_loss"] - after["q_rejected"]) / after["q_rejected"]

    def draw(axis: Any) -> None:
        axis.plot(numbers, 100 * before, "o", color=charts.HOT, markersize=4, label="as measured")
        axis.plot(numbers, 100 * closed, "_", color=charts.CHILLED, label="reconciled")
        axis.set(xlabel="Period", ylabel="Heat in less heat out, %")
        axis.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        axis.legend()

    caption = (
        "The energy balance, as a share of the rejected heat. The reconciled one includes the "
        "electric power and the loss to the room."
    )
    return charts.chart(caption, draw, height=2.8)


def _sensors(validation: Validation, display: Display) -> Table:
    screening, tests = validation.screening, validation.measurement_tests
    periods, limit = screening.periods, critical_value(tests.size)
    rows = []
    for name in tests.columns:
        scale, unit = display.unit("K").scale, display.unit("K").symbol
        if not sensor_kind(name).errs_by_offset:
            scale, unit = 100 / np.nanmean(np.abs(periods.column(name))), "%"
        adjustment = validation.reconciled[name] - screening.uncorrected.values[name]
        testable = bool(tests[name].abs().max() > 0)
        rows.append(
            {
                "Sensor": display.label(name),
                "Uncertainty": two_digits(scale * np.nanmean(periods.sigma(name))),
                "Mean adjustment": to_places([scale * adjustment.mean()], 2)[0],
                "Unit": unit,
                "Stated by": "you" if name in periods.sensors else "default",
                "Largest test": to_places([tests[name].abs().max() if testable else np.nan], 1)[0],
                "Periods over the limit": int((tests[name].abs() > limit).sum()),
                "Verdict": "suspect" if name in screening.suspect_sensors
                else "no fault found" if testable else "cannot be checked",
            }
        )  # fmt: skip
    return Table(
        pd.DataFrame(rows),
        "Uncertainty is one standard deviation. The measurement test is an adjustment over its "
        f"own standard deviation, after any correction; its limit is {limit:.1f}.",
    )


def sections(validation: Validation, display: Display, folded: bool = False) -> list[Section]:
    screening, test = validation.screening, validation.screening.global_test
    blocks: list[str | Picture | Table] = []
    if screening.periods.has_energy_balance:
        blocks.append(_balance(validation))
    if test:
        blocks.append(
            f"Global test of the uncorrected data: chi-square is {test.objective:.1f} on "
            f"{counted(test.degrees_of_freedom, 'degree')} of freedom. Sound sensors would "
            f"disagree at least this much {100 * test.confidence:.0f} % of the time, so the test "
            + ("is passed." if test.passed else "fails.")
            + " It weighs all periods' noise together, and so misses the constant error that the "
            "test of each sensor has found." * bool(test.passed and screening.faults)
        )
    blocks.append(_sensors(validation, display))
    suspects = [
        {
            "Fault": number,
            "Explanation": as_markup(error_in_words(suspect), display),
            "Probability, %": round(100 * suspect.probability),
        }
        for number, fault in enumerate(screening.faults, 1)
        for suspect in fault.suspects
    ]
    if suspects:
        caption = (
            "Any one line explains its fault. A large heat loss to the room looks the same as a "
            "hot flow meter that reads high."
        )
        blocks.append(Table(pd.DataFrame(suspects), caption))
    if screening.left_out:
        reasons = pd.DataFrame(list(screening.left_out.items())[:500], columns=["Period", "Reason"])
        blocks.append(Table(reasons, "The periods left out (at most 500 are listed)", folded=True))
    return [Section("Sensors and balance", blocks, folded)]
