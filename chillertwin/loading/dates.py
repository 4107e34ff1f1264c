"""The part of a record that lies between two dates."""

from datetime import date, datetime

import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding

Day = date | str | None


def as_date(name: str, day: Day) -> date | None:
    if day is None or isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    try:
        return date.fromisoformat(day)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: '{day}' is no date. Write it like 2025-06-30.") from error


def between(
    table: pd.DataFrame, since: date | None, until: date | None
) -> tuple[pd.DataFrame, Finding]:
    """Both days count, in standard time."""
    if "time" not in table or not pd.api.types.is_datetime64_any_dtype(table["time"]):
        raise InputError("The rows have no dates, so since and until cannot choose among them.")
    if since and until and since > until:
        raise InputError(f"since ({since}) is later than until ({until}). Swap them.")
    days = table["time"].dt.normalize()
    first, last = days.min().date(), days.max().date()
    kept = table[days.between(pd.Timestamp(since or first), pd.Timestamp(until or last))]
    span = " ".join([f"from {since}"] * bool(since) + [f"until {until}"] * bool(until))
    if kept.empty:
        raise InputError(f"There is no row {span}. The data run from {first} to {last}.")
    text = f"Of {len(table):,} rows, the {len(kept):,} {span} were used."
    return kept.reset_index(drop=True), Finding("date range", text)
