"""Model-wide settings that keep a model clear of the faults of EnergyPlus's FMU import."""

from chiller_models import InputError
from chiller_models.findings import Finding, Severity
from cosim.energyplus.model.document import Model, add_schedule, field, same, values
from cosim.energyplus.model.erl import Erl

_AFTER_WARM_UP = "After Warm-Up for chillertwin"


def silence_warm_up(model: Model, notes: list[Finding]) -> None:
    """Gives each output variable that has no schedule one that is 0 during the warm-up.

    EnergyPlus's own CSV and JSON writer counts the silent steps, and would put each value that
    many rows early.
    """
    marks = "The .sql file marks their rows with WarmupFlag, and the .eso file with 'Warmup'."
    own_csv = any(same(field(item, "output_csv"), "Yes") for item in model["OutputControl:Files"])
    if own_csv or len(model["Output:JSON"]):
        text = "The warm-up days stay in the outputs, since EnergyPlus writes CSV or JSON itself."
        notes.append(Finding("warm-up", f"{text} {marks}"))
        return
    notes.append(
        Finding(
            "warm-up",
            f"Output variables are kept silent on warm-up days, which meters cannot be. {marks}",
            "For a CSV file run with -r, or switch on Output CSV before you couple: switched on "
            "afterwards, it shifts the rows.",
        )
    )
    if _AFTER_WARM_UP not in model["Schedule:Constant"]:
        schedule, erl = (
            add_schedule(model, "Constant", _AFTER_WARM_UP, hourly_value=1),
            Erl(model, "ctwarm"),
        )
        erl.actuator("$reporting", schedule.name, schedule.obj_type, "Schedule Value")
        erl.program(
            "$tell", "BeginZoneTimestepBeforeInitHeatBalance", "SET $reporting = 1 - WarmupFlag"
        )
    for output in model["Output:Variable"]:
        if not (
            field(output, "schedule_name")
            or same(field(output, "reporting_frequency"), "RunPeriod")
        ):
            output.schedule_name = _AFTER_WARM_UP


def _keep_warm_up_off_the_meters(model: Model, notes: list[Finding]) -> None:
    """With any external interface, EnergyPlus books all warm-up days on the first time step."""
    key = "ReportDuringWarmup"
    diagnostics = next(iter(model["Output:Diagnostics"]), None)
    if diagnostics is None:
        model.add("Output:Diagnostics", diagnostics=[{"key": key}])
    elif not any(same(value, key) for value in values(diagnostics)):
        diagnostics.diagnostics.append(key=key)
    notes.append(
        Finding(
            "changed setting",
            f"{key} is set: without it, EnergyPlus adds the warm-up days to its meters when it "
            "imports an FMU.",
        )
    )
    if model.version < (25, 2, 0):
        notes.append(
            Finding(
                "host version",
                "Before EnergyPlus 25.2 that remedy may fail.",
                "Check the first time step of a meter, or use --route api.",
                severity=Severity.WARNING,
            )
        )


def _join_run_periods(model: Model, notes: list[Finding]) -> None:
    first, *others = periods = list(model["RunPeriod"])
    days = [
        (field(period, f"{end}_month"), field(period, f"{end}_day_of_month"))
        for period in periods
        for end in ("begin", "end")
    ]
    if days != sorted(days) or any(field(period, "begin_year") for period in periods):
        raise InputError(
            f"It has {len(periods)} RunPeriod objects, and EnergyPlus crashes on the second when "
            "it imports an FMU. Keep one of them, or use --route api."
        )
    first.end_month, first.end_day_of_month = days[-1]
    for period in others:
        model.removeidfobject(period)
    notes.append(
        Finding(
            "changed setting",
            f"The {len(periods)} run periods are joined into one, gaps included, since EnergyPlus "
            "crashes on the second when it imports an FMU. --route api keeps them apart.",
        )
    )


def prepare(model: Model, notes: list[Finding]) -> None:
    """Switches the FMU import on, and steers clear of what it cannot do."""
    kinds = [field(item, "name_of_external_interface") for item in model["ExternalInterface"]]
    if any(not same(kind, "FunctionalMockupUnitImport") for kind in kinds):
        raise InputError(
            f"It uses the external interface {kinds[0]}, which rules out importing an FMU. "
            "Remove it, or use --route api."
        )
    if not kinds:
        model.add("ExternalInterface", name_of_external_interface="FunctionalMockupUnitImport")
    _keep_warm_up_off_the_meters(model, notes)
    run_the_weather(model, notes)


def run_the_weather(model: Model, notes: list[Finding]) -> None:
    """In one run period."""
    if len(model["RunPeriod"]) > 1:
        _join_run_periods(model, notes)
    if not len(model["RunPeriod"]):
        raise InputError(
            "It has no RunPeriod, and EnergyPlus never calls an FMU on design days. "
            "Add one, or use --route api."
        )
    for control in model["SimulationControl"]:
        if same(field(control, "run_simulation_for_weather_file_run_periods"), "No"):
            control.run_simulation_for_weather_file_run_periods = "Yes"
            notes.append(
                Finding(
                    "changed setting",
                    "The weather-file run is switched on, since EnergyPlus never calls an FMU on "
                    "design days. On those the chiller follows a linear fit around its usual "
                    "inlets.",
                )
            )
