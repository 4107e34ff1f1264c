"""What a run's accounts mean. The thresholds are this project's own."""

from collections.abc import Iterator

import pandas as pd

from chiller_models import Status
from chiller_models.findings import Finding, Severity
from chiller_models.simulation import nominal_table
from chiller_models.variables import CHILLED, COOLING, HOT, STATUS_MEANINGS, VARIABLES
from chiller_models.words import counted, rounded
from cosim.energyplus.model.document import severe_errors
from cosim.energyplus.rating import steady_point
from cosim.energyplus.results.accounts import TOO_WARM, ChillerAccount, LoopAccount, ratio
from cosim.energyplus.results.reading import Run, failure
from cosim.energyplus.slot import WEAK

NOTE, WARNING, CRITICAL = Severity
_LOAD_MISS = (0.01, 0.05)
"""Like the following: the shares above which it is a warning, and critical."""
_WARM_SHARE = (0.02, 0.25)
_IMBALANCE = (0.005, 0.02)
_OUTSIDE = (0.05, 1.0)
_IMPOSSIBLE = (0.02, 0.1)
_DRIVE_MISS = (0.03, 0.1)
_SURPLUS = 0.03  # of the coils' cooling; a secondary pump adds about a third of that
_LITTLE = 0.05  # of the loop's cooling
_NO_LOAD = 1e-3  # of the rated capacity; an idle loop's coils still pass a few watts
_OVERSIZED = 0.4  # the loop's peak over the rated capacity
_COSTLY_PUMPING = 0.05  # further kWh of pumping for each kWh of our cooling
_FAULTS = (Status.BAD_INPUT, Status.SOLVER_FAILED)
_LIMITS = (
    Status.LOW_FLOW,
    Status.FREEZE_PROTECTION,
    Status.CRYSTALLISATION,
    Status.HIGH_PRESSURE,
    Status.OUTSIDE_MODEL,
)
_REMEDIES = {
    HOT.inlet: "Raise that with --hot-temperature, enlarge the boilers if they cannot hold it, or "
    "give it a --heat-source of its own.",
    HOT.mass_flow: "Check that the hot loop and its pump run in summer, and are large enough.",
    COOLING.inlet: "Check the tower's size and set point.",
    COOLING.mass_flow: "Check that the condenser loop and its pump run, and are large enough.",
    "p_steam": "Raise the steam loop's set point.",
}


def _weight(share: float, limits: tuple[float, float]) -> Severity:
    return CRITICAL if share > limits[1] else WARNING if share > limits[0] else NOTE


def on_run(run: Run, original: Run | None) -> Iterator[Finding]:
    known = set(severe_errors(original.log or "")) if original else set()
    if run.log is None:
        text = f"There is no .err file beside {run.path.name}, so the run may have been cut short."
        yield Finding("no log", text, severity=WARNING)
    elif cause := failure(run.log):
        yield Finding("run failed", f"EnergyPlus did not finish: {cause}", severity=CRITICAL)
        return
    elif severe := severe_errors(run.log):
        new = [text for text in severe if text not in known]
        text = f"EnergyPlus reported {counted(len(severe), 'severe error')}"
        if original:
            text += f", {len(new) or 'none'} of them not in the original's run"
        text += f". The first: {(new or severe)[0]}"
        yield Finding("severe errors", text, severity=WARNING if new else NOTE)
    if run.design_days:
        yield Finding(
            "design days only",
            "Only design days were run, so the sums stand for no season.",
            "Switch on the weather-file run in SimulationControl.",
            WARNING,
        )


def on_loop(name: str, loop: LoopAccount, original: LoopAccount | None) -> Iterator[Finding]:
    now = loop.figures
    if original:
        met, where = ratio(loop.served, original.served), " at its coils" * ("coils_kwh" in now)
        yield Finding(
            "load met",
            f"'{name}' delivered {rounded(loop.served)} kWh{where}, which is {met:.1%} of the "
            f"original's {rounded(original.served)}.",
            severity=_weight(abs(met - 1), _LOAD_MISS)
            if met < 1
            else _weight(met - 1, (_LOAD_MISS[0], 1e9)),
            figures={"load_met": met},
        )
    if not now["cooling_kwh"] > 0:
        return
    if (surplus := ratio(now["cooling_kwh"], loop.served) - 1) > _SURPLUS:
        yield Finding(
            "not converged",
            f"The water of '{name}' took {surplus:.1%} more heat than its coils gave, and the "
            "chillers' energy is that much too high. EnergyPlus stops iterating too early there.",
            "--route import or api with --flow modulated makes it iterate more.",
            WARNING,
            {"surplus": surplus},
        )
    missed = 1 - now["share_at_set_point"]
    text = (
        f"'{name}' served {1 - missed:.1%} of its load within {TOO_WARM:g} K of the set point. "
        f"It was warmer for {now['hours_too_warm']:.1f} h, and at most "
        f"{now['most_above_set_point_k']:.1f} K above it."
    )
    if original:
        before = original.figures["share_at_set_point"]
        text, missed = f"{text} The original served {before:.1%} so.", missed - (1 - before)
    yield Finding("set point", text, severity=_weight(missed, _WARM_SHARE), figures=now)


def on_pumping(now: float, before: float | None, cooling: float, modulated: bool) -> Finding:
    """In kWh. ``modulated`` if the flows of all our chillers follow the load."""
    text = f"All pumps took {rounded(now)} kWh"
    if before is None:
        return Finding("pumping", f"{text}.", figures={"pumping_kwh": now})
    costly = now - before > _COSTLY_PUMPING * cooling and now > 1.5 * before
    remedy = "Check the pumps' heads" + ("." if modulated else ", and try --flow modulated.")
    return Finding(
        "pumping",
        f"{text}, and the original's {rounded(before)}.",
        remedy if costly else "",
        WARNING if costly else NOTE,
        {"pumping_kwh": now, "original_pumping_kwh": before},
    )


def _supplies(account: ChillerAccount, when: pd.Series) -> dict[str, float]:
    """The usual inputs but the chilled water's, which follow from the cooling that was made."""
    usual = account.usual_inputs(when)
    return {k: v for k, v in usual.items() if k not in (CHILLED.inlet, CHILLED.mass_flow)}


def _capacity_share(account: ChillerAccount, when: pd.Series) -> float:
    usual = _supplies(account, when)
    return steady_point(account.coupled.chiller, **usual)["q_evaporator"] / account.capacity


def _what_holds_it_back(account: ChillerAccount, when: pd.Series) -> tuple[str, str, list[str]]:
    """The input that costs most capacity, each tried alone at its usual value in the run."""
    chiller = account.coupled.chiller
    usual, nominal = _supplies(account, when), nominal_table(chiller).iloc[0]
    left = {name: steady_point(chiller, **{name: v})["q_evaporator"] for name, v in usual.items()}
    name = min(left, key=left.__getitem__)
    unit = VARIABLES[name].unit
    text = (
        f"The main cause is {name}, at {usual[name]:.3g} {unit} on average against a rated "
        f"{nominal[name]:.3g}. That alone leaves {left[name] / account.capacity:.0%}."
    )
    return text, _REMEDIES.get(name, ""), [name]


def _on_use(account: ChillerAccount, loop: LoopAccount) -> Iterator[Finding]:
    name, figures, called = account.coupled.name, account.figures, account.called
    share = ratio(figures["cooling_kwh"], loop.figures["cooling_kwh"])
    if not account.running.any():
        why, remedy = "Its loop had no load.", "Check the run period."
        if loop.figures["peak_load_kw"] > _NO_LOAD * figures["rated_capacity_kw"]:
            why, remedy = "The plant never gave it a load.", "Check its place in the loop's order."
        why, remedy = ("", "") if called.any() else (why, remedy)
        yield Finding("never ran", f"'{name}' never ran. {why}".strip(), remedy, CRITICAL)
    else:
        on_fuel = (
            f" ({figures['seasonal_cop_on_fuel']:.2f} on the fuel)" if "fuel_kwh" in figures else ""
        )
        yield Finding(
            "cooling",
            f"'{name}' made {rounded(figures['cooling_kwh'])} kWh in "
            f"{figures['hours_running']:,.0f} h, {share:.0%} of what its loop delivered, at a "
            f"seasonal COP of {figures['seasonal_cop']:.2f}{on_fuel}.",
            "It says little about the machine." * (share < _LITTLE),
            WARNING if share < _LITTLE else NOTE,
            {"share_of_loop": share, "seasonal_cop": figures["seasonal_cop"]},
        )
    if not account.hours(called):
        return
    left = _capacity_share(account, called)
    if left < WEAK or not account.running.any():
        cause, remedy, suspects = _what_holds_it_back(account, called)
        text = f"As it was driven and cooled, '{name}' has {left:.0%} of its rating. {cause}"
        yield Finding("little capacity", text, remedy, WARNING, {"capacity_share": left}, suspects)
    peak = loop.figures["peak_load_kw"] / figures["rated_capacity_kw"]
    full = account.steps["q_evaporator"] > 0.98 * account.available.clip(upper=account.capacity)
    when_short = full & called & (loop.excess > TOO_WARM)
    short = account.hours(when_short)
    if 0 < peak < _OVERSIZED:
        text = f"The loop's peak in this run is {peak:.0%} of the rated capacity of '{name}'."
        yield Finding(
            "chiller size", text, "If the run had the hottest days, make it smaller.", WARNING
        )
    elif (
        left >= WEAK
        and 1 - loop.figures["share_at_set_point"] > _WARM_SHARE[0]
        and short > loop.figures["hours_too_warm"] / 2
    ):
        text = f"'{name}' was at full load for {short:.1f} h in which the supply was too warm."
        if _capacity_share(account, when_short) < WEAK:
            cause, remedy, suspects = _what_holds_it_back(account, when_short)
            yield Finding("little capacity", f"{text} {cause}", remedy, WARNING, suspects=suspects)
        else:
            yield Finding("chiller size", text, "Make it larger, or give it a backup.", WARNING)


def _on_range(account: ChillerAccount) -> Finding:
    coupled = account.coupled
    if not (seen := coupled.chiller.calibrated_range):
        return Finding(
            "not calibrated", f"'{coupled.name}' has no calibrated range: no data back it."
        )
    share, inputs = account.figures["share_outside_range"], account.inputs[account.running]
    ranked = sorted(account.shares_outside.items(), key=lambda pair: -pair[1])
    causes = {name: part for name, part in ranked if part > 0.01}

    def span(name: str, *ends: float) -> str:
        return f"{' to '.join(dict.fromkeys(map(rounded, ends)))} {VARIABLES[name].unit}"

    details = "".join(
        f" For {part:.0%}, {name} was outside {span(name, *seen[name])}: it ran at "
        f"{span(name, inputs[name].min(), inputs[name].max())}."
        for name, part in causes.items()
    )
    return Finding(
        "extrapolation",
        f"'{coupled.name}' made {share:.0%} of its cooling outside the calibrated range.{details}",
        severity=_weight(share, _OUTSIDE),
        figures={"share_outside_range": share},
        suspects=list(causes),
    )


def _on_fidelity(account: ChillerAccount) -> Iterator[Finding]:
    name, figures = account.coupled.name, account.figures
    imbalance = abs(figures["imbalance"])
    outcome = "closes within" if imbalance <= _IMBALANCE[0] else "is out by"
    yield Finding(
        "balance",
        f"The energy balance of '{name}' over its loops {outcome} {imbalance:.2%}.",
        severity=_weight(imbalance, _IMBALANCE),
        figures={"imbalance": figures["imbalance"]},
    )
    if (missing := figures.get("share_without_steam", 0.0)) > _IMPOSSIBLE[0]:
        yield Finding(
            "no steam",
            f"No boiler made {missing:.0%} of the steam that '{name}' took, so its fuel is "
            "missing from the meters.",
            "Check that the boilers run in summer, and are large enough.",
            _weight(missing, _IMPOSSIBLE),
            {"share_without_steam": missing},
        )
    if account.coupled.model == "dynamic":
        return
    miss, beyond = figures["drive_over_model"] - 1, figures["share_beyond_capacity"]
    if beyond < 1:
        yield Finding(
            "against the model",
            f"'{name}' took {abs(miss):.1%} {'more' if miss > 0 else 'less'} driving energy than "
            "the model does at the same inlets and loads.",
            severity=_weight(abs(miss), _DRIVE_MISS),
            figures={"drive_over_model": miss + 1},
        )
    if beyond > _IMPOSSIBLE[0]:
        yield Finding(
            "beyond capacity",
            f"The machine could not have made {beyond:.0%} of the cooling that EnergyPlus "
            f"gives '{name}'.",
            "Use --route api.",
            _weight(beyond, _IMPOSSIBLE),
            {"share_beyond_capacity": beyond},
        )


def on_chiller(account: ChillerAccount, loop: LoopAccount) -> Iterator[Finding]:
    yield from account.coupled.chiller.cautions
    yield from _on_use(account, loop)
    hours, called = account.hours_by_status, account.hours(account.called)
    for flag in (*_FAULTS, *_LIMITS):
        if (flagged := hours.get(flag.name, 0.0)) > (0.0 if flag in _FAULTS else 0.05 * called):
            text = f"'{account.coupled.name}' had the status {flag.name} for {flagged:,.1f} h."
            grave = flag in (*_FAULTS, Status.OUTSIDE_MODEL)
            severity = WARNING if grave else NOTE
            yield Finding("status", f"{text} {STATUS_MEANINGS[flag]}.", severity=severity)
    if account.running.any():
        yield _on_range(account)
        yield from _on_fidelity(account)
