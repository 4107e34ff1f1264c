"""A channel that is proposed for a variable, and how rivals for one variable are ranked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chillertwin.proposal.survey import Channel
from chillertwin.units import convert, quantity_of


@dataclass(frozen=True)
class Match:
    channel: Channel
    unit: str | None
    doubts: tuple[str, ...] = ()

    def doubting(self, doubt: str) -> "Match":
        return replace(self, doubts=(*self.doubts, doubt))

    @cached_property
    def values(self) -> np.ndarray:
        """In the project's unit, if its own is known or guessed."""
        wanted = quantity_of(self.unit)
        if self.unit and wanted and self.unit != self.channel.unit:
            return convert(self.channel.values, self.unit, wanted)
        return self.channel.values

    def level(self, rows: np.ndarray) -> float:
        some = self.values[rows & ~np.isnan(self.values)]
        return float(np.median(some) if len(some) else np.nanmedian(self.values))

    @property
    def remoteness(self) -> tuple[bool, bool, bool]:
        """The machine's own sensor goes before a shared one, and a mean before an extreme."""
        said = self.channel.hints
        return said.elsewhere, not self.channel.is_own, said.statistic == "extreme"


def with_rivals(match: Match, rivals: Sequence[Match]) -> Match:
    if match.channel.hints.elsewhere:
        match = match.doubting("Its name suggests other equipment than the chiller.")
    others = ", ".join(rival.channel.header for rival in rivals[:4])
    return match.doubting(f"It could also be: {others}.") if others else match


def one_of(matches: Sequence[Match]) -> Match:
    first, *others = sorted(matches, key=lambda match: match.remoteness)
    return with_rivals(first, [m for m in others if m.remoteness == first.remoteness])
