"""What is assumed and said of a chiller that is known only from its maker's figures."""

from collections.abc import Mapping

from chiller_models.findings import Finding, Severity
from chiller_models.machine.structure import CAPACITY_LIMIT

# What a single and a double effect give on cold cooling water in the DOE-2 curves (PNNL 2016).
_USUAL_LIMITS = (1.2, 1.15)


def assumed_limit(
    cycle: str, stated: Mapping[str, object], highest: float = 1.0
) -> dict[str, float]:
    """The usual cap on the capacity, unless one is stated or a table's ``highest`` passes it."""
    limit = _USUAL_LIMITS[cycle.startswith("double-effect")]
    return {} if CAPACITY_LIMIT.name in stated or highest > limit else {CAPACITY_LIMIT.name: limit}


def remarks(assumed: Mapping[str, float], has_table: bool) -> list[Finding]:
    basis = Finding(
        "data sheet",
        "This chiller rests on a data sheet, and on no measurement. Away from the sheet's figures "
        "it behaves as typical machines of its kind do, and its bands are as wide as they differ.",
        "Once it runs, calibrate it on a log."
        if has_table
        else "Add the maker's part-load and catalogue tables as data; or, once it runs, a log.",
        Severity.WARNING,
    )
    limits = [
        Finding(
            "assumed limit",
            f"Its controls are taken to cap the cooling at {100 * limit:.0f} % of the rating.",
            "State another capacity_limit under [nominal].",
            size=limit,
        )
        for limit in assumed.values()
    ]
    return [basis, *limits]
