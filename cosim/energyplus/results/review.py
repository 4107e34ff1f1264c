"""A coupled run, its accounts, and what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from chiller_models import InputError
from chiller_models.findings import Finding, Verdict
from chiller_models.findings.verdict import gravest_first, headline
from cosim.energyplus.manifest import Manifest
from cosim.energyplus.model.document import readable
from cosim.energyplus.results import remarks
from cosim.energyplus.results.accounts import HOUR, KWH, ChillerAccount, LoopAccount, ratio
from cosim.energyplus.results.reading import Run, failure, find_run, why_none


def pumping(run: Run) -> pd.Series:
    """kWh by pump."""
    return (run.steps["seconds"] @ run.pumps / KWH).rename(readable)


def _days(run: Run) -> list[list[float]]:
    return run.steps[["month", "day"]].drop_duplicates().to_numpy().tolist()


def _original(folder: Path, manifest: Manifest, run: Run) -> Run | Finding | None:
    """The run of the building as it was, or why there is none to compare with."""
    if manifest.original_mark is None:
        return None
    outputs = [output for loop in manifest.loops.values() for output in loop.values()]
    try:
        found = find_run(folder, manifest.original_mark, outputs)
    except InputError as error:
        return Finding("no original", f"The original's run cannot be read: {error}")
    if found is None:
        return Finding(
            "no original",
            "The original was not run, so nothing is compared with it.",
            "Run it into a folder within this one.",
        )
    if found.log and (cause := failure(found.log)):
        return Finding("no original", f"The original's run did not finish: {cause}")
    if _days(found) != _days(run):
        return Finding("no original", "The original was run over other days, and is not compared.")
    return found


@dataclass(frozen=True)
class Review:
    run: Run
    original: Run | Finding | None
    chillers: tuple[ChillerAccount, ...]
    loops: Mapping[str, LoopAccount]
    original_loops: Mapping[str, LoopAccount]

    @classmethod
    def of(cls, folder: Path, manifest: Manifest, results: Path) -> "Review":
        """``results`` is the coupled ``folder``, or one within it that holds the run."""
        groups = [*manifest.loops.values(), *(each.outputs for each in manifest.chillers)]
        run = find_run(results, manifest.mark, [o for group in groups for o in group.values()])
        if run is None:
            raise InputError(why_none(results))
        original = _original(folder, manifest, run)
        return cls(
            run,
            original,
            tuple(ChillerAccount.of(run, each) for each in manifest.chillers),
            {name: LoopAccount.of(run, outputs) for name, outputs in manifest.loops.items()},
            {
                name: LoopAccount.of(original, outputs)
                for name, outputs in manifest.loops.items()
                if isinstance(original, Run) and all(map(original.has, outputs.values()))
            },
        )

    @property
    def original_run(self) -> Run | None:
        return self.original if isinstance(self.original, Run) else None

    @cached_property
    def original_pumping(self) -> pd.Series | None:
        return pumping(self.original_run) if self.original_run else None

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        found = list(remarks.on_run(self.run, self.original_run))
        if self.run.log and failure(self.run.log):  # its results are a fragment, or an older run's
            return (headline(found), *found)
        for name, loop in self.loops.items():
            found += remarks.on_loop(name, loop, self.original_loops.get(name))
        for account in self.chillers:
            found += remarks.on_chiller(account, self.loops[account.coupled.loop])
        before, cooling = (
            self.original_pumping,
            sum(a.figures["cooling_kwh"] for a in self.chillers),
        )
        found.append(
            remarks.on_pumping(
                pumping(self.run).sum(),
                None if before is None else before.sum(),
                cooling,
                all(a.coupled.modulated for a in self.chillers),
            )
        )
        found += [self.original] if isinstance(self.original, Finding) else []
        return (headline(found), *gravest_first(dict.fromkeys(found)))

    def _loop_summary(self, name: str) -> dict[str, Any]:
        figures = self.loops[name].figures
        if (original := self.original_loops.get(name)) is None:
            return figures
        met = ratio(self.loops[name].served, original.served)
        return {**figures, "load_met": met, "original": original.figures}

    def summary(self) -> dict[str, Any]:
        before = self.original_pumping
        return {
            "verdict": Verdict.of(self.findings).value,
            "findings": [finding.as_dict() for finding in self.findings],
            "source": self.run.path.name,
            "hours": float(self.run.steps["seconds"].sum() / HOUR),
            "design_days": self.run.design_days,
            "loops": {name: self._loop_summary(name) for name in self.loops},
            "chillers": {
                each.coupled.name: {
                    "route": each.coupled.route,
                    **each.figures,
                    "hours_by_status": each.hours_by_status,
                    "loop_gains_kwh": each.gained,
                }
                for each in self.chillers
            },
            "pumping_kwh": pumping(self.run).to_dict(),
            "original_pumping_kwh": None if before is None else before.to_dict(),
        }
