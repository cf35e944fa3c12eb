"""A table's machine counts, from a further sheet, a row or an option."""

import re
from collections.abc import Sequence

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.tables.headings import split_measure
from flowfront_solvers.formats.words import folded
from flowfront_solvers.shop import limits, values

_MACHINES_TITLE = re.compile("(numberof|parallel)?machine(s|counts?|sperstage)?|stages|maschinen")

# A stage's name, or None where values go by position, and the value.
Item = tuple[str | None, str]


def read_machines(
    stages: list[str],
    sheets: Sequence[Sheet],
    listed: tuple[str, Sequence[Item]] | None,
    options: Options,
    place: str,
) -> list[int]:
    """From the option, else a sheet, else the table's own row (`listed`, with its place)."""
    if options.machines:
        listed = f"{place}: machines", option_items(options.machines)
    elif sheet := next(filter(holds_machines, sheets), None):
        listed = sheet.label, _sheet_items(sheet)
    counts = [1] * len(stages)
    if listed:
        with values.errors_at(listed[0]):
            for stage, text in by_stage(listed[1], stages).items():
                count = parse_number(text, ".")
                what = f"The number of machines in {stages[stage]}"
                counts[stage] = values.integer(count or text, what, 1, limits.MOST_MACHINES)
    return counts


def holds_machines(sheet: Sheet) -> bool:
    return _MACHINES_TITLE.fullmatch(folded(sheet.title or "")) is not None


def option_items(texts: Sequence[str]) -> list[Item]:
    parts = (text.partition("=") for text in texts)
    return [(name.strip(), value.strip()) if mark else (None, name) for name, mark, value in parts]


def _sheet_items(sheet: Sheet) -> list[Item]:
    """Counts down a column or along a row, with or without the stages' names."""
    start = next((at for at, row in enumerate(sheet.rows) if any(map(is_number, row.cells))), None)
    if start is None:
        raise InputError(f"{sheet.label}: The sheet holds no machine counts.")
    rows = sheet.rows[start:]
    if len(rows) == 1 and sum(map(is_number, rows[0].cells)) > 1:
        above = sheet.rows[start - 1].cells if start else [""] * len(rows[0].cells)
        pairs = [pair for pair in zip(above, rows[0].cells, strict=True) if is_number(pair[1])]
        return [(name if all(name for name, _ in pairs) else None, cell) for name, cell in pairs]
    for row in rows:
        if sum(map(is_number, row.filled[1:])) > 1:
            raise InputError(f"{sheet.place(row.line)}: Expected a stage and one number.")
    return [
        (row.filled[0], row.filled[1]) if row.filled[1:] else (None, row.filled[0]) for row in rows
    ]


def by_stage(items: Sequence[Item], stages: list[str]) -> dict[int, str]:
    if any(name is None for name, _ in items):
        if any(name for name, _ in items) or len(items) not in (1, len(stages)):
            raise InputError(
                f"Found {len(items)} entries for {len(stages)} stages. Give one for all, one for "
                f"each, or each with its stage's name: {', '.join(stages[:20])}."
            )
        return {stage: items[stage % len(items)][1] for stage in range(len(stages))}
    found: dict[int, str] = {}
    for name, text in items:
        if found.setdefault(position(split_measure(str(name))[0], stages, "stage"), text) != text:
            raise InputError(f"The stage '{name}' has two different entries. Keep one.")
    return found


def position(name: str, names: list[str], what: str) -> int:
    if name in names:
        return names.index(name)
    matches = [at for at, known in enumerate(names) if folded(known) == folded(name)]
    if len(matches) != 1:
        raise InputError(f"There is no {what} '{name}'. {suggestion(name, names[:200])}")
    return matches[0]
