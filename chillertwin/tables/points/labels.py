"""Columns that say whose reading a row is: a point's or a machine's."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from chiller_models import InputError
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.numbers import SWITCH_WORDS, read_numbers
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.clocks.stamps import DAY
from chillertwin.tables.clocks.time_columns import find_clocks, read_clock
from chillertwin.tables.options import Reading
from chillertwin.tables.points.vocabulary import words
from chillertwin.tables.quality import Quality

_CIRCUMSTANCE = re.compile(
    r"\b(status|quality|flags?|mode|tariff|period|weekday|day|month|season|shift|comments?|notes?|"
    r"remarks?|lead|lag|duty|standby|next|active|priority|operator|user|annotations?)\b"
)


def is_whole_numbers(column: Column) -> bool:
    return column.kind == NUMBER and not column.unit and all(map(str.isdecimal, column.sample))


def may_label(column: Column) -> bool:
    """False for a column that tells the circumstances, such as a status or a weekday."""
    if _CIRCUMSTANCE.search(words(column.name)):
        return False
    if column.kind == WORD:
        return not any(cell.casefold() in SWITCH_WORDS for cell in column.sample)
    return is_whole_numbers(column)


def filled_down(column: Column) -> np.ndarray:
    """Its labels, where one that is written once holds for the empty cells below it."""
    which, texts = column.labels
    is_blank = np.array([not text for text in texts])[which]
    return which[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(which))))]


class Rows:
    """A sheet's rows in order of time, to test what a label stands for.

    Day and month, or point and comma, are settled either way: the test does not depend on it.
    """

    def __init__(self, sheet: Sheet, options: Reading) -> None:
        self.sheet, self._options = sheet, options
        self.clocks = find_clocks(sheet)
        self.columns = [c for c in sheet.columns if not any(c in clock for clock in self.clocks)]

    @cached_property
    def _seconds(self) -> np.ndarray | None:
        for settled in ({}, {"day_first": True}) if self.clocks else ():
            options = self._options.model_copy(update=settled)
            try:
                return read_clock(self.sheet, self.clocks[0], None, options, Quality()).seconds
            except InputError:
                continue
        first = self.clocks[0][0] if self.clocks else None
        return self._numbers(first) if first and first.kind == NUMBER else None

    @cached_property
    def _order(self) -> np.ndarray:
        assert self._seconds is not None
        return np.argsort(self._seconds, kind="stable")

    def _numbers(self, column: Column) -> np.ndarray:
        options = self._options.model_copy(update={"decimal": self._options.decimal or "."})
        return read_numbers(self.sheet, column, options).values

    def run_together(
        self, labels: np.ndarray, measured: list[Column], among: np.ndarray | None = None
    ) -> bool:
        """Whether the labels part series that cover the same time: they share their stamps, or
        the values jump to and fro as the label does."""
        if self._seconds is None:
            return False
        rows = (
            self._order if among is None else among[np.argsort(self._seconds[among], kind="stable")]
        )
        changes = np.diff(labels[rows]) != 0
        if changes.sum() < max(0.05 * len(rows), 3):
            return False
        steps = np.diff(self._seconds[rows])
        if (steps[changes] == 0).mean() > 0.4:
            # Tests of one day share a date, and may still be of one machine.
            return len(measured) == 1 or bool((self._seconds[rows] % DAY).any())
        for column in measured[:12]:
            values = pd.Series(self._numbers(column)[rows])
            own = values.groupby(labels[rows]).diff().abs()[1:][changes].median()
            if 0 < 2 * own < values.diff().abs()[1:][changes].median():
                return True
        return False
