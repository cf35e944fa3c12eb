"""A shop from a table with a row per job or per operation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.dates import date_order
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet, sheet_titled
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, is_time
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.equipment import holds_machines, read_machines
from flowfront_solvers.formats.tables.header import Header, read_header
from flowfront_solvers.formats.tables.headings import role_of
from flowfront_solvers.formats.tables.operations import read_operations
from flowfront_solvers.formats.tables.roles import assign_columns
from flowfront_solvers.formats.tables.rows import Body, drop_sums, sort_rows
from flowfront_solvers.formats.tables.setups import holds_setups, read_setups
from flowfront_solvers.formats.tables.steps import Timer, group_steps
from flowfront_solvers.formats.tables.summary import summary
from flowfront_solvers.formats.tables.working_hours import holds_hours, read_calendar
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.values import errors_at, shown

_DAY_NUMBERS = range(42_005, 49_310)  # the years 2015 to 2034


def read_table(sheets: Sequence[Sheet], options: Options, explain: Explain) -> dict[str, Any]:
    """The shop's JSON content, and its `calendar`. `explain` is told how it was understood."""
    sheet = _job_sheet(sheets, options.sheet)
    further = [other for other in sheets if other is not sheet]
    header = read_header(sheet)
    body = sort_rows(sheet, header, options)
    columns = assign_columns(sheet, header, body.rows, options)
    if "stage" not in columns.roles:
        drop_sums(sheet, body, columns, options)
    _require_full_rows(sheet, header, body.rows, columns)

    unit = _common_unit(sheet, columns, options)
    dated = [each for each in columns.present if each.dated]
    order = options.dates or date_order(cell for column in dated for cell in column.distinct)
    reader = CellReader(
        options, unit, read_calendar(further, options, unit, order, sheet.label), order
    )
    timer = Timer(sheet, columns, reader, body.notes)
    rows, shop, stages = _work(sheet, body, columns, timer, further)
    shop |= _jobs(sheet, rows, columns, reader, shop)
    setups, sources = read_setups(shop, stages, further, rows, columns, reader, sheet.label)

    unused = [
        each
        for each in further
        if not _is_further(each) or (holds_hours(each) and not options.start)
    ]
    body.passed += [f"sheet '{each.title}'" for each in unused]
    explain(summary(sheet, header, body, timer, shop, stages, sources))
    return shop | setups


def _is_further(sheet: Sheet) -> bool:
    return holds_machines(sheet) or holds_setups(sheet) or holds_hours(sheet)


def _job_sheet(sheets: Sequence[Sheet], title: str | None) -> Sheet:
    """The named sheet, else one titled like 'Jobs', else the first that has times."""
    if title is not None:
        return sheet_titled(sheets, title)
    plain = [sheet for sheet in sheets if not _is_further(sheet)] or sheets
    timed = [sheet for sheet in plain if any(any(map(is_time, row.cells)) for row in sheet.rows)]
    titled = [sheet for sheet in timed if role_of(sheet.title or "") == "name"]
    return (titled or timed or plain)[0]


def _require_full_rows(
    sheet: Sheet, header: Header | None, rows: list[Row], columns: Columns
) -> None:
    """A row that lost a cell would shift its times to other stages, or skip the last."""
    roles = [column for role, column in columns.roles.items() if role not in ("quantity", "family")]
    needed = max(column.index for column in (*roles, *columns.times)) + 1
    for row in rows:
        if len(row.cells) < needed:
            found = "1 cell" if len(row.cells) == 1 else f"{len(row.cells)} cells"
            raise InputError(
                f"{sheet.place(row.line)}: The row has {found}, but "
                f"{'the header' if header else 'another row'} has {needed}. "
                "To skip a stage, leave its cell empty or write a dash."
            )


def _common_unit(sheet: Sheet, columns: Columns, options: Options) -> str | None:
    timed = [*columns.times, *filter(None, map(columns.roles.get, ("due", "release")))]
    units = {column.measure.unit: column for column in timed if column.measure.unit}
    for listing in filter(None, map(columns.units_of, columns.times)):
        units |= dict.fromkeys(filter(None, map(unit_named, listing.cells)), listing)
    if options.time_unit is None and len(units) > 1:
        first, second, *_ = units.values()
        which = "The times" if first is second else f"{first.label} and {second.label}"
        raise InputError(
            f"{sheet.label}: {which} are in different units. "
            "Give --time-unit to have all converted to one."
        )
    return options.time_unit or next(iter(units), None)


def _work(
    sheet: Sheet, body: Body, columns: Columns, timer: Timer, further: Sequence[Sheet]
) -> tuple[list[Row], dict[str, Any], list[str]]:
    """A row for each job; the times, the route and the machines; what to call the stages."""
    listed, options = None, timer.reader.options
    if "stage" in columns.roles:
        rows, names, times = read_operations(sheet, body, columns, timer)
    else:
        rows, steps = body.rows, group_steps(columns.times, sheet.label, bool(options.columns))
        with errors_at(sheet.label):
            limits.require_size(len(rows), len(steps))
        times = [[timer.time(row, step.columns) for step in steps] for row in rows]
        names = [step.name or str(number) for number, step in enumerate(steps, 1)]
        if body.machines:
            counts = [
                (n, c.at(body.machines))
                for n, step in zip(names, steps, strict=True)
                for c in step.columns
            ]
            listed = sheet.place(body.machines.line), [item for item in counts if item[1]]
    # A name that repeats is a stage that jobs come back to.
    first = {name.casefold(): name for name in reversed(names)}
    stages = [first[key] for key in dict.fromkeys(map(str.casefold, names))]
    numbers = {name.casefold(): stage for stage, name in enumerate(stages)}
    shop = {
        "processing": times,
        "stages": stages if columns.times[0].heading else None,
        "route": [numbers[name.casefold()] for name in names],
        "machines": read_machines(stages, further, listed, options, sheet.label),
    }
    return rows, shop, stages


def _jobs(
    sheet: Sheet, rows: list[Row], columns: Columns, reader: CellReader, shop: dict[str, Any]
) -> dict[str, Any]:
    def read(column: Column, convert: Callable[[str], float | None]) -> list[float | None]:
        found = []
        for row in rows:
            try:
                found.append(None if (cell := column.at(row)) in BLANKS else convert(cell))
            except InputError as error:
                raise InputError(f"{sheet.place(row.line)}: {column.label}: {error}") from None
        return found

    keys: dict[str, Any] = {"calendar": reader.calendar} if reader.calendar else {}
    if name := columns.roles.get("name"):
        keys["jobs"] = [name.at(row) or f"line {row.line}" for row in rows]
    if weight := columns.roles.get("weight"):
        weights = read(weight, lambda cell: reader.weight(sheet, cell))
        keys["weight"] = [1 if each is None else each for each in weights]
    for role in ("due", "release"):
        if column := columns.roles.get(role):
            moments = reader.moments(sheet, column.distinct, column.measure.unit, role == "due")
            _refuse_day_numbers(column, shop, sheet, reader.options)
            times = read(column, moments.time)
            keys[role] = times if role == "due" else [max(time or 0, 0) for time in times]
            if role == "due" and reader.calendar:
                written = tuple(moments.written.get(column.at(row)) for row in rows)
                keys["calendar"] = replace(reader.calendar, due=written)
    return keys


def _refuse_day_numbers(
    column: Column, shop: dict[str, Any], sheet: Sheet, options: Options
) -> None:
    """A spreadsheet's date that lost its format is a number of days since 1900."""
    if column.numbers and all(int(number) in _DAY_NUMBERS for number in column.numbers):
        work = sum(time or 0 for times in shop["processing"] for time in times)
        if options.start or 10 * work < _DAY_NUMBERS.start:
            raise InputError(
                f"{sheet.label}: {column.label}: {shown(column.numbers[0])} and the others look "
                "like a spreadsheet's day numbers. Format the cells as dates, or write them in the "
                "unit of the times."
            )
