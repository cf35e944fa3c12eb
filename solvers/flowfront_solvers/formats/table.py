"""A shop from a table with a row per job and a column per stage."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.cells import CellReader
from flowfront_solvers.formats.columns import BLANKS, Column, Columns, assign_columns
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.equipment import is_further_sheet, read_machines, read_setups
from flowfront_solvers.formats.headings import (
    find_header,
    folded,
    is_time,
    role_of,
    split_unit,
    with_units,
)
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet, sheet_titled
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.values import errors_at, shown

MOST_ROWS = limits.MOST_JOBS + 1_000  # room for titles and remarks

_DAY_NUMBERS = range(42_005, 49_310)  # the years 2015 to 2034
_MACHINES_ROW = re.compile("(numberof|noof|parallel)?machines|machinecount")


def read_table(sheets: Sequence[Sheet], options: Options, explain: Explain) -> dict[str, Any]:
    """The shop's JSON content. `explain` is told how the table was understood."""
    sheet = _job_sheet(sheets, options.sheet)
    further = [other for other in sheets if other is not sheet]
    header, rows, machines_row, passed = _sort_rows(sheet)
    columns = assign_columns(sheet, header, rows, options.columns)
    with errors_at(sheet.label):
        limits.require_size(len(rows), len(columns.steps))
    _require_full_rows(sheet, header, rows, columns)

    reader = CellReader(options, _common_unit(sheet, columns, options))
    shop = _jobs(sheet, rows, columns, reader) | _stages(columns)
    stages = shop.get("stages") or [str(stage + 1) for stage in range(len(columns.steps))]
    listed = None
    if machines_row:
        cells = dict(enumerate(machines_row.cells))
        steps = zip(shop["route"], columns.steps, strict=True)
        counts = [(stages[stage], cells.get(column.index, "")) for stage, column in steps]
        listed = sheet.place(machines_row.line), [item for item in counts if item[1]]
    shop["machines"] = read_machines(stages, further, listed, options, sheet.label)
    setups, sources = read_setups(shop, stages, further, reader, sheet.label)

    passed += columns.ignored
    passed += [f"sheet '{other.title}'" for other in further if not is_further_sheet(other)]
    notes = {"setups": sources, "rules": list(reader.rules), "ignored": passed}
    explain(_description(sheet, header, columns, shop, stages, notes))
    return shop | setups


def _job_sheet(sheets: Sequence[Sheet], title: str | None) -> Sheet:
    """The named sheet, else one titled like 'Jobs', else the first that has times."""
    if title is not None:
        return sheet_titled(sheets, title)
    plain = [sheet for sheet in sheets if not is_further_sheet(sheet)] or sheets
    timed = [sheet for sheet in plain if any(any(map(is_time, row.cells)) for row in sheet.rows)]
    titled = [sheet for sheet in timed if role_of(sheet.title or "") == "name"]
    return (titled or timed or plain)[0]


def _sort_rows(sheet: Sheet) -> tuple[Row | None, list[Row], Row | None, list[str]]:
    """The header, the jobs, a row of machine counts, and what was passed over."""
    at = find_header(sheet)
    header = None if at is None else sheet.rows[at]
    headings = [header.cells] if header else []
    below = next((row for row in sheet.rows if header and row.line > header.line), None)
    if header and below and (completed := with_units(header, below)):
        header = completed
        headings.append(below.cells)
    rows: list[Row] = []
    machines_row, passed = None, []
    previous_line = 0
    for row in sheet.rows:
        first, has_times = row.filled[0], any(map(is_time, row.filled))
        if row.cells in headings:
            pass
        elif (row.line < header.line) if header else not (rows or has_times):
            passed.append(f"the title {shown(first)}")
        elif _MACHINES_ROW.fullmatch(folded(first)) and machines_row is None:
            machines_row = row
        elif role_of(first) == "total" or _is_remark(row, header, row.line > previous_line + 1):
            passed.append(f"line {row.line}, {shown(first)}")
        else:
            rows.append(row)
        previous_line = row.line
    if not rows:
        raise InputError(f"{sheet.label}: No row holds a job's times.")
    if (
        not header
        and len(rows[0].cells) > 2
        and rows[0].cells == [*map(str, range(len(rows[0].cells)))]
    ):
        raise InputError(
            f"{sheet.place(rows[0].line)}: 0, 1, 2, ... could be headings or a job's times. "
            "Add a header row with names, such as M1, M2."
        )
    return header, rows, machines_row, passed


def _is_remark(row: Row, header: Row | None, set_apart: bool) -> bool:
    """A ruled line or a note. A lone text is a job without work if it stands with the others."""
    if not "".join(row.cells).strip("-=_"):
        return True
    if len(row.filled) > 1 or row.filled[0][0].isdigit() or is_time(row.filled[0]):
        return False
    is_sentence = len(row.filled[0].split()) > 2
    is_short = header is not None and len(row.cells) < len(header.cells)
    return (
        row.filled[0].startswith("# ")
        or (is_sentence and is_short)
        or (set_apart and (is_sentence or is_short))
    )


def _require_full_rows(sheet: Sheet, header: Row | None, rows: list[Row], columns: Columns) -> None:
    """A row that lost a cell would shift its times to other stages, or skip the last."""
    needed = max(column.index for column in columns.used) + 1
    for row in rows:
        if len(row.cells) < needed:
            found = "1 cell" if len(row.cells) == 1 else f"{len(row.cells)} cells"
            raise InputError(
                f"{sheet.place(row.line)}: The row has {found}, but "
                f"{'the header' if header else 'another row'} has {needed}. "
                "To skip a stage, leave its cell empty or write a dash."
            )


def _common_unit(sheet: Sheet, columns: Columns, options: Options) -> str | None:
    timed = [*columns.steps, *filter(None, [columns.due])]
    units = {column.unit: column for column in timed if column.unit}
    if options.time_unit is None and len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(
            f"{sheet.label}: {first.label} and {second.label} are in different units. "
            "Give --time-unit to have all converted to one."
        )
    return options.time_unit or next(iter(units), None)


def _jobs(sheet: Sheet, rows: list[Row], columns: Columns, reader: CellReader) -> dict[str, Any]:
    def read(row: Row, column: Column, convert: Callable[..., float], *unit: str | None) -> Any:
        cell = row.cells[column.index]
        try:
            if cell in BLANKS and column is columns.due:
                raise InputError("The due date is missing. Give a late one if it does not matter.")
            return None if cell in BLANKS else convert(sheet, cell, *unit)
        except InputError as error:
            raise InputError(f"{sheet.place(row.line)}: {column.label}: {error}") from None

    steps = [(column, column.unit) for column in columns.steps]
    shop: dict[str, Any] = {
        "processing": [[read(row, step, reader.time, unit) for step, unit in steps] for row in rows]
    }
    if name := columns.name:
        shop["jobs"] = [row.cells[name.index] or f"line {row.line}" for row in rows]
    if due := columns.due:
        shop["due"] = [read(row, due, reader.due, due.unit) for row in rows]
        if all(map(is_number, due.cells)):
            _refuse_day_numbers(shop, f"{sheet.label}: {due.label}", reader.options)
    if columns.weight:
        weights = [read(row, columns.weight, reader.amount) for row in rows]
        shop["weight"] = [1 if weight is None else weight for weight in weights]
    return shop


def _refuse_day_numbers(shop: dict[str, Any], place: str, options: Options) -> None:
    """A spreadsheet's date that lost its format is a number of days since 1900."""
    work = sum(time or 0 for times in shop["processing"] for time in times)
    if all(due in _DAY_NUMBERS for due in map(int, shop["due"])) and (
        options.start or 10 * work < _DAY_NUMBERS.start
    ):
        raise InputError(
            f"{place}: {shown(shop['due'][0])} and the others look like a spreadsheet's day "
            "numbers. Format the cells as dates, or write due dates in the unit of the times."
        )


def _stages(columns: Columns) -> dict[str, Any]:
    """A heading that repeats is a stage that jobs come back to."""
    if not columns.steps[0].heading:
        return {"route": list(range(len(columns.steps)))}
    names = [split_unit(column.heading)[0] or column.label for column in columns.steps]
    stages: dict[str, str] = {}
    for name in names:
        stages.setdefault(name.casefold(), name)
    numbers = {key: stage for stage, key in enumerate(stages)}
    return {"stages": [*stages.values()], "route": [numbers[name.casefold()] for name in names]}


def _description(
    sheet: Sheet,
    header: Row | None,
    columns: Columns,
    shop: dict[str, Any],
    stages: list[str],
    notes: dict[str, list[str]],
) -> str:
    def step(stage: int) -> str:
        count = shop["machines"][stage]
        return stages[stage] if count == 1 else f"{stages[stage]} ({count} machines)"

    skips = [row.count(None) for row in shop["processing"]]
    facts = {
        "names": [columns.name.label] if columns.name else [],
        "stages": [_abridged([step(stage) for stage in shop["route"]], " > ")],
        "re-entry": ["columns with the same heading share their machines"]
        if len(stages) < len(shop["route"])
        else [],
        "due dates": [columns.due.label] if columns.due else [],
        "weights": [f"{columns.weight.label}, where higher counts more"] if columns.weight else [],
        "skipped": [f"{sum(skips)} of the operations, for empty cells"] if any(skips) else [],
        "no work": [
            shop["jobs"][job] if "jobs" in shop else f"job {job}"
            for job, count in enumerate(skips)
            if count == len(columns.steps)
        ],
        **notes,
    }
    form = [f"header in line {header.line}" if header else "no header"]
    form += [f"separated by {sheet.separator}"] if sheet.separator else []
    lines = [f"{sheet.label}: {len(skips)} jobs, {len(stages)} stages ({', '.join(form)})"]
    lines += [f"  {f'{key}:':<11}{_abridged(found, '; ')}" for key, found in facts.items() if found]
    return "\n".join(lines)


def _abridged(items: list[str], separator: str) -> str:
    if len(items) > 24:
        items = [*items[:20], f"({len(items) - 21} more)", items[-1]]
    return separator.join(items)
