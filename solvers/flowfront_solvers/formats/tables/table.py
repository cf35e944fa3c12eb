"""A shop from a table with a row per job or per operation."""

import logging
from collections.abc import Sequence
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.dates import date_order
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables.cells import CellReader
from flowfront_solvers.formats.tables.column import Columns
from flowfront_solvers.formats.tables.equipment import read_machines
from flowfront_solvers.formats.tables.header import Header, read_header
from flowfront_solvers.formats.tables.job_data import read_job_data
from flowfront_solvers.formats.tables.job_sheet import by_jobs, is_further, job_sheet
from flowfront_solvers.formats.tables.operations import read_operations
from flowfront_solvers.formats.tables.roles import assign_roles, find_columns
from flowfront_solvers.formats.tables.rows import Body, drop_sums, is_total, sort_rows
from flowfront_solvers.formats.tables.setups import read_setups
from flowfront_solvers.formats.tables.steps import Timer, group_steps
from flowfront_solvers.formats.tables.summary import summary
from flowfront_solvers.formats.tables.working_hours import holds_hours, read_calendar
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.values import errors_at

_log = logging.getLogger("flowfront")


def read_table(
    sheets: Sequence[Sheet], options: Options, explain: Explain | None
) -> dict[str, Any]:
    """The shop's JSON content, and its `calendar`. `explain` is told how it was understood.

    Without it that is logged, as a warning if any numbers were left out or converted.
    """
    sheet = job_sheet(sheets, options)
    further = [other for other in sheets if other is not sheet]
    as_written, sheet = sheet, by_jobs(sheet, options)
    header = read_header(sheet)
    body = sort_rows(sheet, header, options)
    rows = [row for row in body.rows if not is_total(row)] or body.rows
    assign_roles(columns := find_columns(sheet, header, rows), rows, options)
    for column in (c for c in columns.times if header and not (c.heading or options.columns)):
        raise InputError(
            f"{sheet.place(next(filter(column.at, rows)).line)}: Column {column.index + 1} holds "
            f"'{column.cells[0]}' but has no heading. Add one, or check the row for a stray "
            "separator or a decimal comma."
        )
    if "stage" not in columns.roles:
        drop_sums(sheet, body, columns, options)
    _require_full_rows(sheet, header, [row for row in body.rows if not is_total(row)], columns)

    unit = _common_unit(sheet, columns, options)
    dated = [each for each in columns.present if each.dated]
    order = options.dates or date_order(cell for column in dated for cell in column.distinct)
    calendar = read_calendar(further, options, unit, order, sheet.label)
    timer = Timer(sheet, columns, CellReader(options, unit, calendar, order), body.notes)
    if sheet is not as_written:
        timer.reader.rules["each column is a job, and counts as a line here"] = None
    rows, shop, stages = _work(body, timer, further)
    shop |= read_job_data(rows, timer, shop)
    sources = read_setups(shop, stages, further, rows, timer)

    unused = [s for s in further if not is_further(s) or (holds_hours(s) and not options.start)]
    body.passed += [f"sheet '{each.title}'" for each in unused]
    drops_numbers = any(each.numbers for each in columns.ignored)
    has_surprise = body.passed or timer.reader.rules or drops_numbers
    say = explain or (_log.warning if has_surprise else _log.info)
    say(summary(header, body, timer, shop, stages, sources))
    return shop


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
    body: Body, timer: Timer, further: Sequence[Sheet]
) -> tuple[list[Row], dict[str, Any], list[str]]:
    """A row for each job; the times, the route and the machines; what to call the stages."""
    sheet, columns, options, listed = timer.sheet, timer.columns, timer.reader.options, None
    if "stage" in columns.roles:
        rows, names, times = read_operations(sheet, body, columns, timer)
    else:
        with errors_at(sheet.label):
            limits.require_size(len(body.rows), (len(columns.times) + 1) // 2)
        rows, steps = body.rows, group_steps(columns, bool(options.columns))
        times = [[timer.time(row, parts) for _, parts in steps] for row in rows]
        names = [name or str(number) for number, (name, _) in enumerate(steps, 1)]
        if row := body.machines:
            named = zip(names, steps, strict=True)
            counts = [(name, c.at(row)) for name, (_, parts) in named for c in parts if c.at(row)]
            listed = sheet.place(row.line), counts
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
