"""What a table seems to be, when it is not a chiller's log."""

import re
from collections import Counter
from collections.abc import Mapping

from chiller_models.variables import CIRCUITS
from chiller_models.words import first_few
from chillertwin.proposal.match import Match
from chillertwin.proposal.survey import Survey
from chillertwin.tables.points.vocabulary import words

_SUBJECTS = {
    "weather data": r"dry ?bulb|wet ?bulb|dew|humid|rh\b|wind\b|irradi|radiat|ghi|dni|outdoor",
    "an air system's log": r"ahu|vav|zone|damper|air\b|co\b|fan|[sdmr]at\b",
    "a tariff": r"price|tariff|cost|eur\b|usd\b",
    "a list of events or alarms": r"alarm|event|message|severity|acknowl",
    "loads or meter readings, which a study can use": r"load|demand|meter|electric|heating|"
    r"cooling|consum|energy|power|kwh?\b",
}
_IN_WORDS = {"degC": "temperature", "m3/s": "flow", "kg/s": "flow", "W": "power or energy"}


def is_no_chiller(matches: Mapping[str, Match]) -> bool:
    """It takes a thermometer, and a thermometer or flow that names its circuit; or else four
    thermometers at the levels of a chiller's circuits."""
    ends = [[matches[n] for n in (c.inlet, c.outlet) if n in matches] for c in CIRCUITS]
    named = [
        matches[name].channel.hints
        for c in CIRCUITS
        for name in (c.inlet, c.outlet, c.mass_flow, c.volume_flow)
        if name in matches and matches[name].channel.hints.circuit == c.name
    ]
    is_named = any(not said.elsewhere for said in named) and any(ends)
    return not (is_named or all(ends) or sum(map(len, ends)) >= 4)


def what_it_seems(surveyed: Survey) -> str:
    names = [words(header) for header in surveyed.headers]
    votes = {
        subject: sum(bool(re.search(rf"\b(?:{pattern})", name)) for name in names)
        for subject, pattern in _SUBJECTS.items()
    }
    subject = max(votes, key=votes.__getitem__)
    seems = f"It seems to be {subject}." if votes[subject] else "Its names say nothing known."
    kinds = Counter(_IN_WORDS.get(c.measures or "", "no telling unit") for c in surveyed.channels)
    counted = ", ".join(f"{count} of {kind}" for kind, count in kinds.most_common())
    shown = first_few(surveyed.headers, 8)
    numbers = f"Those with numbers are {counted}." if kinds else "None of them has numbers."
    return (
        f"No chiller's water temperatures were found. {seems} Its columns are {shown}. {numbers} "
        "Give a log of the hot, cooling and chilled water. If this is one, put each unit in its "
        "header, like 'T1 [degC]', or name the line of the header with --header-row."
    )
