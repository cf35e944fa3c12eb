"""Each job's name, due date, release date and weight."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables.cells import BLANKS, Moments
from flowfront_solvers.formats.tables.column import Column
from flowfront_solvers.formats.tables.steps import Timer
from flowfront_solvers.formats.tables.summary import RANKS
from flowfront_solvers.formats.tables.vocabulary import LEVELS, PAST, PRIORITY
from flowfront_solvers.formats.words import has
from flowfront_solvers.shop.values import errors_at, shown

Numbers = list[float | None]  # one for each job

_DAY_NUMBERS = range(42_005, 49_310)  # the years 2015 to 2034


def read_job_data(rows: list[Row], timer: Timer, shop: dict[str, Any]) -> dict[str, Any]:
    sheet, roles, reader = timer.sheet, timer.columns.roles, timer.reader

    def read(column: Column, convert: Callable[[str], float | None]) -> Iterator[float | None]:
        for row in rows:
            with errors_at(f"{sheet.place(row.line)}: {column.label}"):
                yield None if (cell := column.at(row)) in BLANKS else convert(cell)

    keys: dict[str, Any] = {"calendar": reader.calendar} if reader.calendar else {}
    if name := roles.get("name"):
        keys["jobs"] = [name.at(row) or f"line {row.line}" for row in rows]
    for role in (role for role in ("due", "release") if role in roles):
        moments = Moments(reader, sheet, roles[role].distinct, roles[role].measure.unit, role)
        _refuse_day_numbers(roles[role], shop, sheet, reader.options)
        times = list(read(roles[role], moments.time))
        keys[role] = times if role == "due" else [max(time or 0, 0) for time in times]
        if role == "due" and reader.calendar:
            written = tuple(moments.written.get(roles[role].at(row)) for row in rows)
            keys["calendar"] = replace(reader.calendar, due=written)
    if weight := roles.get("weight"):
        weights = list(read(weight, partial(reader.weight, sheet)))
        if _are_ranks(weight, weights, keys.get("due", []), timer):
            reader.rules[RANKS], greatest = None, max(each or 0 for each in weights)
            weights = [None if each is None else greatest + 1 - each for each in weights]
        keys["weight"] = [1 if each is None else each for each in weights]
    if "due" in keys and "release" not in keys and not {"due", "release"} & {*reader.options.roles}:
        _refuse_unknown_dates(rows, keys["due"], timer)
    return keys


def _refuse_unknown_dates(rows: list[Row], due: Numbers, timer: Timer) -> None:
    """Dates between the start and the due dates may be those of release."""
    columns = timer.columns
    for column in columns.ignored:
        if not column.dated or column.suggested != "fact" or has(PAST, column.heading):
            continue
        reader = replace(timer.reader, rules={})
        moments = Moments(reader, timer.sheet, column.distinct, None, "release")
        try:
            times = [0 if c in BLANKS else moments.time(c) or 0 for c in map(column.at, rows)]
        except InputError:
            continue
        if max(times) > 0 and all(d is None or t < d for t, d in zip(times, due, strict=True)):
            ways = f"{columns.option('release', [column])} or --release none"
            raise columns.question(f"{column.label} may hold release dates. Give {ways}.", column)


def _are_ranks(column: Column, values: Numbers, due: Numbers, timer: Timer) -> bool:
    """Higher counts more, unless a legend in the heading or in a note says otherwise."""
    if timer.reader.options.priorities or not column.numbers:
        return timer.reader.options.priorities == "ranks"
    in_doubt = has(PRIORITY, column.heading) and _look_like_ranks(values, due)
    for text in (column.heading, *(each for each in timer.notes[:200] if has(PRIORITY, each))):
        said = re.findall(r"(\d+) ?(?:[=:-]|is)? ?(?:the )?([^\W\d]+)", text[:300])
        highs = {number == "1" for number, word in said if has(f"{LEVELS[4]}, {LEVELS[3]}", word)}
        highs |= {number not in "01" for number, word in said if has(f"{LEVELS[1]}, lowest", word)}
        if len(highs) == 1:
            return highs.pop()
        in_doubt = in_doubt or bool(re.search(r"\d", text)) or has("rank*", text)
    if in_doubt:
        ways = "--priorities ranks if 1 is the highest, or --priorities weights"
        raise timer.columns.question(f"{column.label} could count either way. Give {ways}.", column)
    if has(PRIORITY, column.heading):
        timer.reader.rules["if priority 1 is the highest, give --priorities ranks"] = None
    return False


def _look_like_ranks(values: Numbers, due: Numbers) -> bool:
    """They are 1, 2, 3, ..., and the jobs with 1 are due before those with the greatest."""
    levels = set(filter(None, values))
    if len(levels) < 3 or levels != {*range(1, len(levels) + 1)}:
        return False
    dated = [(value, date) for value, date in zip(values, due, strict=False) if date is not None]
    first, last = ([date for value, date in dated if value == end] for end in (1, len(levels)))
    return bool(first and last) and fmean(first) < fmean(last)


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
