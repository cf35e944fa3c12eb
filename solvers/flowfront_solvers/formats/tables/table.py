"""A shop from a table with a row per job or per operation."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.dates import date_order
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, Moments
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.equipment import read_machines
from flowfront_solvers.formats.tables.header import Header, read_header
from flowfront_solvers.formats.tables.job_sheet import by_jobs, is_further, job_sheet
from flowfront_solvers.formats.tables.operations import read_operations
from flowfront_solvers.formats.tables.roles import assign_roles, find_columns
from flowfront_solvers.formats.tables.rows import Body, drop_sums, is_total, sort_rows
from flowfront_solvers.formats.tables.setups import read_setups
from flowfront_solvers.formats.tables.steps import Timer, group_steps
from flowfront_solvers.formats.tables.summary import RANKS, summary
from flowfront_solvers.formats.tables.vocabulary import LEVELS, PRIORITY
from flowfront_solvers.formats.tables.working_hours import holds_hours, read_calendar
from flowfront_solvers.formats.words import has
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.values import errors_at, shown

_log = logging.getLogger("flowfront")

_DAY_NUMBERS = range(42_005, 49_310)  # the years 2015 to 2034


def read_table(
    sheets: Sequence[Sheet], options: Options, explain: Explain | None
) -> dict[str, Any]:
    """The shop's JSON content, and its `calendar`. `explain` is told how it was understood.

    Without it that is logged, as a warning if any numbers were left out or converted.
    """
    sheet = job_sheet(sheets, options)
    further = [other for other in sheets if other is not sheet]
    sheet = by_jobs(sheet, options)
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
    rows, shop, stages = _work(body, timer, further)
    shop |= _jobs(rows, timer, shop)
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


def _jobs(rows: list[Row], timer: Timer, shop: dict[str, Any]) -> dict[str, Any]:
    sheet, roles, reader = timer.sheet, timer.columns.roles, timer.reader

    def read(column: Column, convert: Callable[[str], float | None]) -> Iterator[float | None]:
        for row in rows:
            with errors_at(f"{sheet.place(row.line)}: {column.label}"):
                yield None if (cell := column.at(row)) in BLANKS else convert(cell)

    keys: dict[str, Any] = {"calendar": reader.calendar} if reader.calendar else {}
    if name := roles.get("name"):
        keys["jobs"] = [name.at(row) or f"line {row.line}" for row in rows]
    if weight := roles.get("weight"):
        weights = list(read(weight, partial(reader.weight, sheet)))
        if _are_ranks(weight, timer):
            reader.rules[RANKS], greatest = None, max(each or 0 for each in weights)
            weights = [None if each is None else greatest + 1 - each for each in weights]
        keys["weight"] = [1 if each is None else each for each in weights]
    for role in (role for role in ("due", "release") if role in roles):
        moments = Moments(reader, sheet, roles[role].distinct, roles[role].measure.unit, role)
        _refuse_day_numbers(roles[role], shop, sheet, reader.options)
        times = list(read(roles[role], moments.time))
        keys[role] = times if role == "due" else [max(time or 0, 0) for time in times]
        if role == "due" and reader.calendar:
            written = tuple(moments.written.get(roles[role].at(row)) for row in rows)
            keys["calendar"] = replace(reader.calendar, due=written)
    return keys


def _are_ranks(column: Column, timer: Timer) -> bool:
    """A legend, in the heading or in a note, may say that 1 is the highest."""
    if timer.reader.options.priorities or not column.numbers:
        return timer.reader.options.priorities == "ranks"
    for text in (column.heading, *(each for each in timer.notes[:200] if has(PRIORITY, each))):
        said = re.findall(r"(\d+) ?(?:[=:-]|is)? ?(?:the )?([^\W\d]+)", text[:300])
        highs = {number == "1" for number, word in said if has(f"{LEVELS[4]}, {LEVELS[3]}", word)}
        highs |= {number not in "01" for number, word in said if has(f"{LEVELS[1]}, lowest", word)}
        if len(highs) == 1:
            return highs.pop()
        if re.search(r"\d", text) or has("rank*", text):
            ways = "--priorities ranks if 1 is the highest, or --priorities weights"
            text = f"{column.label} could count either way. Give {ways}."
            raise timer.columns.question(text, column)
    return False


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
