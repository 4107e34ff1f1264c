"""What a user is told about the sensors, and about the periods that were left out."""

from collections import Counter

from calibration.diagnosis.screening import Screening
from calibration.diagnosis.sensor_faults import Fault, Suspect
from calibration.measurements.periods import Periods
from calibration.measurements.sensors import sensor_kind
from chiller_models.findings import Finding, Severity
from chiller_models.words import counted

_WILD_SCATTER = 4.0
_GROSS_FAULT = 2.5  # times a typical fault: too large to trust a constant correction


def error_in_words(suspect: Suspect) -> str:
    way = "high" if suspect.bias > 0 else "low"
    if sensor_kind(suspect.sensor).errs_by_offset:
        return f"{suspect.sensor} reads {abs(suspect.bias):.2f} K {way}"
    return f"{suspect.sensor} reads {100 * abs(suspect.bias):.1f} % {way}"


def _on_fault(fault: Fault, periods: Periods) -> Finding:
    names, first = [suspect.sensor for suspect in fault.suspects], fault.suspects[0]
    if len(names) == 1:
        text = f"Faulty sensor: {error_in_words(first)}. It has been corrected."
        is_gross = abs(first.bias) > _GROSS_FAULT * sensor_kind(first.sensor).fault
        severity = Severity.WARNING if is_gross else Severity.NOTE
        return Finding(
            "sensor fault", text, "Check it on site.", severity, None, names, size=first.bias
        )
    cops = [periods.without_biases({s.sensor: s.bias}).raw["cop"].mean() for s in fault.suspects]
    return Finding(
        "sensor fault",
        "A sensor is faulty, but these data cannot tell which: "
        f"{', or '.join(map(error_in_words, fault.suspects))}. Depending on which, the mean COP "
        f"lies between {min(cops):.2f} and {max(cops):.2f}. The correction is shared between them, "
        "and the intervals are widened.",
        "Check these sensors on site, or vary the flows.",
        Severity.WARNING,
        figures={"cop_low": min(cops), "cop_high": max(cops)},
        suspects=names,
    )


def on_sensors(screening: Screening) -> list[Finding]:
    found = [_on_fault(fault, screening.uncorrected) for fault in screening.faults]
    if not found and screening.global_test:
        text = "No sensor shows a constant error beyond its accuracy."
        found.append(Finding("sound sensors", text))
    if (scale := screening.errors.noise_scale) > 1.5:
        text = (
            f"The energy balance scatters {scale:.1f} times as much as the sensors' uncertainties "
            "allow, so these were widened by that factor."
        )
        remedy = "Look for a sensor that drifts or sticks, and for periods that were not steady."
        grave = {"remedy": remedy, "severity": Severity.WARNING} if scale > _WILD_SCATTER else {}
        found.append(Finding("noisy balance", text, size=scale).replace_fields(**grave))
    for reason, count in Counter(screening.left_out.values()).items():
        text = f"{counted(count, 'period')} left out: {reason}."
        found.append(Finding("periods left out", text, size=count))
    return found
