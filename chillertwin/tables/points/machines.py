"""Recognises several chillers in one export, by a column of labels or by their points' names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from chiller_models.words import first_few
from chillertwin.tables.cells.headers import key
from chillertwin.tables.cells.layout import NUMBER, WORD
from chillertwin.tables.cells.sheet import Column, Sheet
from chillertwin.tables.points.labels import Rows, filled_down, may_label
from chillertwin.tables.points.vocabulary import hints, is_known, words
from chillertwin.units import quantity_of

_CHILLER = "absorption ?chiller|chiller|chlr|chll?|chi|chr|ch"
_KINDS = (
    f"{_CHILLER}|abs ?ch(?:iller)?|absorber|abs|ach|acm|akm|aka|akw|km|vam|wcc|machine|maschine|"
    "unit|enfriadora|maquina|groupe"
)
_LABEL = re.compile(
    rf"(?<![A-Za-z])((?i:{_KINDS}))(?:[-_ .#]*(?i:no\.? ?)?0*(\d+[A-D](?![A-Za-z])|\d+)"
    r"|(?:[-_ .#]+|(?<=[a-z]{4}))([A-E])(?![A-Za-z]))"
)
_TITLE = re.compile(rf"(?:[\w ]+[:=][ ,;\t]*)?({_LABEL.pattern}):?")
_COLUMN_NAME = re.compile(
    rf"({_CHILLER}|machine|unit|equip|equipment|device|asset|model|maschine|anlage|gerat|equipo|"
    r"maquina|enfriadora)( ?(id|no|nr|number|name|tag|ref))?|serial( number| no)?"
)
_MOST_MACHINES = 60
_UNNUMBERED = "unnumbered"


def choose_one(names: Iterable[str]) -> str:
    return (
        f"It holds several machines: {listed(names)}. Choose one: give init --machine NAME, set "
        'machine = "NAME" in the settings file, or give simulate --reading machine=NAME.'
    )


def listed(names: Iterable[str]) -> str:
    names = sorted(set(names), key=lambda name: (len(name), name))
    return first_few(names, 20)


def identity(label: str) -> str:
    """Equal for CH-1, ch01 and Chiller 1."""
    if not (match := _LABEL.fullmatch(label.strip())):
        return key(label).lstrip("#")
    kind = "ch" if re.fullmatch(_CHILLER, match[1], re.I) else key(match[1])
    return f"{kind}-{next(filter(None, match.groups()[1:])).casefold()}"


def find_label(wanted: str, labels: Iterable[str]) -> str | None:
    """The label that ``wanted`` stands for. Its number alone will do, if only one has it."""
    labels, own = list(labels), identity(wanted.upper())
    found = [each for each in labels if identity(each.upper()) == own] or [
        each for each in labels if identity(each).rpartition("-")[2] == own
    ]
    return found[0] if len({identity(each) for each in found}) == 1 else None


def names_machines(column: Column) -> bool:
    """By its header, or by texts such as CH-1."""
    if not may_label(column) or not column.sample:
        return False
    if _COLUMN_NAME.fullmatch(words(column.name)):
        return "0" not in column.sample  # which would be a state, such as off
    texts = set(column.sample)
    return column.kind == WORD and 2 * sum(bool(_LABEL.fullmatch(t)) for t in texts) > len(texts)


def machine_label(column: Column, text: str) -> str:
    """A bare number in a column of machines, as it would stand in a point's name."""
    return f"Chiller {text}" if text.isdecimal() and names_machines(column) else text


def stacked_by(rows: Rows) -> Column | None:
    """The column that says which machine each row is of."""
    measured = [c for c in rows.columns if c.kind == NUMBER and not may_label(c)]
    for column in sorted(filter(may_label, rows.columns), key=names_machines, reverse=True):
        is_named = names_machines(column)
        if not is_named and (len(set(column.sample)) > 12 or hints([column.name]).quantity):
            continue
        which, texts = column.labels
        count = sum(map(bool, texts))
        if is_named and 0 < count <= _MOST_MACHINES:
            return column
        if 1 < count <= _MOST_MACHINES and rows.run_together(which, measured):
            return column
    return None


def titled(sheet: Sheet) -> Sheet:
    """With a column of machines, if each one's rows stand under a title such as Chiller 2."""
    titles = [(line, m[1]) for line, text in sheet.remarks if (m := _TITLE.fullmatch(text))]
    if len(titles) < 2:
        return sheet
    which = np.searchsorted([line for line, _ in titles], sheet.lines)
    labels = ["", *(label for _, label in titles)]
    if len({identity(labels[index]) for index in np.unique(which).tolist() if index}) < 2:
        return sheet
    column = Column("machine", None, (), pa.chunked_array([pa.array(labels).take(which)]))
    return replace(sheet, columns=(*sheet.columns, column))


def possibly_stacked_by(rows: Rows, long: Sheet | None) -> list[Column]:
    """Words that part a log into long stretches: machines that ran in turn, or just its phases.

    ``long`` has the points, if the rows are a long table's. The words must part those too.
    """
    points = [column.rows for column in long.columns if column.rows is not None] if long else []
    measured = [c for c in (long or rows).columns if c.kind == NUMBER and not may_label(c)]
    if not rows.clocks or len(measured) < 4 or any(_LABEL.search(c.name) for c in measured):
        return []

    def parts_points(column: Column) -> bool:
        which, texts = column.labels
        is_named = np.array([bool(text) for text in texts])
        counts = (np.bincount(which[own], minlength=len(texts))[is_named] for own in points)
        return 2 * sum(len(np.flatnonzero(each)) > 1 for each in counts) > len(points)

    return [
        column
        for column in rows.columns
        if column.kind == WORD
        and 1 < len(set(column.sample)) <= min(len(column.sample) / 10, 12)
        and (may_label(column) or all(map(_LABEL.fullmatch, column.sample)))
        and not hints([column.name]).quantity
        and (long is None or parts_points(column))
    ]


def rows_of(sheet: Sheet, column: Column, label: str | None) -> Sheet:
    """One machine's rows."""
    which, texts = filled_down(column), column.labels[1]
    is_own = [label is not None and identity(text) == identity(label) for text in texts]
    rows = np.flatnonzero(np.array(is_own)[which])
    columns = tuple(each.taking(rows) for each in sheet.columns)
    return replace(sheet, columns=columns, lines=sheet.lines[rows])


def _role(name: str, column: Column) -> tuple[str, str | None, str | None] | None:
    """What it measures, if its name says so clearly enough to tell that another does too."""
    said = hints([name])
    quantity = quantity_of(column.unit) or said.quantity
    is_temperature = quantity in ("degC", "temperature", None)
    if not said.circuit or said.quantity in ("other", "set") or said.elsewhere:
        return None
    end = said.end or said.side
    return None if is_temperature and not end else (said.circuit, quantity, end)


def _by_designation(names: Mapping[Column, str]) -> dict[Column, str]:
    """Labels such as CH-1. A logger's channels are also CH1 and CH2, but have a column each."""
    found = {c: match for c, name in names.items() if (match := _LABEL.search(name))}
    spelling: dict[str, str] = {}
    points, roles = defaultdict[str, set[str]](set), defaultdict[object, set[str]](set)
    for column, match in found.items():
        label = spelling.setdefault(identity(match[0]), match[0])
        rest = names[column].replace(match[0], " ", 1)
        if column.kind == NUMBER and not hints([rest]).statistic:
            points[label].add(key(rest))
        roles[_role(rest, column)].add(label)
    is_shared = any(len(labels) > 1 for role, labels in roles.items() if role)
    if is_shared or any(len(each) > 2 for each in points.values()):
        return {column: spelling[identity(match[0])] for column, match in found.items()}
    return {}


def _tokens(name: str) -> list[str]:
    return re.findall(r"#\d+|\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", name)


def _by_repetition(names: Mapping[Column, str]) -> dict[Column, str]:
    """Any other labels: words that part the columns into sets which measure the same things."""
    roles = {c: role for c, name in names.items() if (role := _role(name, c))}
    marked = defaultdict(list)
    for column in roles:
        for token in dict.fromkeys(_tokens(names[column])):
            if not is_known(token):
                marked[token].append(column)
    groups = defaultdict(list)
    for token, columns in marked.items():
        if len(columns) > 2:
            groups[frozenset(columns)].append(token)

    def are_twins(one: frozenset[Column], other: frozenset[Column]) -> bool:
        shared = {roles[c] for c in one} & {roles[c] for c in other}
        return not one & other and len(shared) > 2 and len({role[0] for role in shared}) > 1

    chosen: list[frozenset[Column]] = []
    for group in sorted(groups, key=len, reverse=True):
        if any(are_twins(group, other) for other in groups) and not any(group & c for c in chosen):
            chosen.append(group)

    def label(group: frozenset[Column]) -> str:
        """As the file has it, if it names the set as a whole."""
        first, *others = {column.group for column in group}
        is_whole = not others and set(groups[group]) & set(_tokens(first))
        return first if is_whole else " ".join(groups[group])

    labels = {group: label(group) for group in chosen}
    return {
        column: labels[group]
        for column, name in names.items()
        for group in (chosen if len(chosen) > 1 else ())
        if set(groups[group]) <= set(_tokens(name))
    }


def _by_added_number(names: Mapping[Column, str]) -> dict[Column, str]:
    """Where the first machine's names are bare, and the next has ``.1`` or ``_2`` after them."""
    bare = {key(name): c for c, name in names.items() if _role(name, c)}
    twins = defaultdict(list)
    for column, name in names.items():
        if (match := re.fullmatch(r"(.*\D)[\s._(-]+(\d)\)?", name)) and key(match[1]) in bare:
            twins[match[2]].append((bare[key(match[1])], column))
    found: dict[Column, str] = {}
    for number, pairs in twins.items():
        if len(pairs) > 2 and len({hints([names[first]]).circuit for first, _ in pairs}) > 1:
            for first, other in pairs:
                found |= {first: _UNNUMBERED, other: number}
    return found


def side_by_side(sheets: Sequence[Sheet]) -> dict[Column, str]:
    """The machine of each column that names one. The others may serve them all."""
    names = {}
    for sheet in sheets:
        headers = {column.header for column in sheet.columns}
        for column in sheet.columns:
            if column.kind in (NUMBER, WORD):
                further = [text for text in column.others if _LABEL.search(text)]
                name = column.name + " #1" * (f"{column.header} #2" in headers)
                if column.group and not (name.startswith(column.group) or _LABEL.search(name)):
                    name = f"{column.group} {re.sub(r' #[0-9]+$', '', name)}"
                names[column] = " ".join([name, *further[:1]])
    designated = _by_designation(names)
    if len(set(designated.values())) > 1:
        return designated
    return _by_added_number(names) or _by_repetition(names) or designated


def by_file_name(sheets: Sequence[Sheet], owners: Mapping[Column, str]) -> dict[Column, str]:
    """For tables such as CH-1.csv and CH-2.csv, whose own columns name no machine."""
    found: dict[Column, str] = {}
    for sheet in sheets:
        measured = [column for column in sheet.columns[1:] if column.kind == NUMBER]
        match = _LABEL.search(sheet.path.stem)
        if match and len(measured) > 1 and not any(column in owners for column in measured):
            found |= dict.fromkeys(measured, match[0])
    return found


def without_label(name: str, label: str) -> str:
    """``CHWS Temp`` from ``CH-1 CHWS Temp``."""
    if (match := _LABEL.search(name)) and identity(match[0]) == identity(label):
        name = name.replace(match[0], "", 1)
    else:
        for token in label.split():
            name = "".join(name.rsplit(token, 1))
    return name.strip(" _-.:/\\")
