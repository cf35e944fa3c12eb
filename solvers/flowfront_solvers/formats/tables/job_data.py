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
from flowfront_solvers.formats.tables.vocabulary import LEVELS, PAST, PRIORITY, RECEIVED
from flowfront_solvers.formats.words import has
from flowfront_solvers.shop.calendar import SECONDS
from flowfront_solvers.shop.values import errors_at, shown

Numbers = list[float | None]  # one for each job

# The levels' longer words, with any ending that a superlative may have.
_HIGHEST, _LOWEST = (
    re.sub(r"(\w{3})(,|$)", r"\1*\2", listed) for listed in (f"{LEVELS[4]}, {LEVELS[3]}", LEVELS[1])
)
_DAY_NUMBERS = range(42_005, 49_310)  # the years 2015 to 2034


def read_job_data(rows: list[Row], timer: Timer, shop: dict[str, Any]) -> dict[str, Any]:
    sheet, roles, reader = timer.sheet, timer.columns.roles, timer.reader

    def read(column: Column, convert: Callable[[str], float | None]) -> Iterator[float | None]:
        for row in rows:
            with errors_at(f"{sheet.place(row.line)}: {column.label}"):
                yield None if (cell := column.at(row)) in BLANKS else convert(cell)

    if reader.options.start:
        _assign_other_dates(timer)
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
    return keys


def _assign_other_dates(timer: Timer) -> None:
    """Those whose headings say neither that they are due dates nor that they are release dates."""
    columns, given = timer.columns, timer.reader.options.roles
    roles, dated = columns.roles, [c for c in columns.ignored if c.dated and c.suggested == "fact"]
    for column in dated if "release" not in given else ():
        if has(RECEIVED, column.heading):  # mostly in the past, where it does no harm
            roles.setdefault("release", column)
    unknown = [each for each in dated if not has(PAST, each.heading)]
    if unknown and "due" not in {*roles, *given}:
        last, times = unknown[-1], _moments(unknown[-1], timer)
        # No plan begins with days in which no job is ready.
        day = SECONDS["days"] / SECONDS[timer.reader.unit or "days"]
        earliest = 0 if "release" in roles else day
        is_due = last.index > columns.times[-1].index and min(times, default=0) > earliest
        if len(unknown) > 1 or not is_due:
            due, release = columns.option("due", [last]), columns.option("release", unknown[:1])
            text = f"{last.label} holds dates. Give {due} or --due none, and perhaps {release}."
            raise columns.question(text, *unknown)
        roles["due"] = last
        timer.reader.rules[f"{last.label} has due dates, unless --due none"] = None
    elif "due" in roles and not ("release" in roles or {"due", "release"} & {*given}):
        latest = max(_moments(roles["due"], timer), default=0)
        for column in unknown:
            if 0 < max(_moments(column, timer), default=0) < latest:
                ways = f"{columns.option('release', [column])} or --release none"
                text = f"{column.label} may hold release dates. Give {ways}."
                raise columns.question(text, column)
    columns.ignored = {c: why for c, why in columns.ignored.items() if c not in roles.values()}


def _moments(column: Column, timer: Timer) -> list[float]:
    """Empty if they cannot be read."""
    moments = Moments(replace(timer.reader, rules={}), timer.sheet, column.distinct, None, "")
    try:
        return [time for time in map(moments.time, column.distinct) if time is not None]
    except InputError:
        return []


def _are_ranks(column: Column, values: Numbers, due: Numbers, timer: Timer) -> bool:
    """Higher counts more, unless a legend in the heading or in a note says otherwise."""
    if timer.reader.options.priorities or not column.numbers:
        return timer.reader.options.priorities == "ranks"
    in_doubt = has(PRIORITY, column.heading) and _look_like_ranks(values, due)
    for text in (column.heading, *(each for each in timer.notes[:200] if has(PRIORITY, each))):
        said = re.findall(r"(\d+) ?(?:[=:-]|is)? ?([^\W\d]+(?: [^\W\d]+)?)", text[:300])
        highs = {number == "1" for number, word in said if has(_HIGHEST, word)}
        highs |= {number not in "01" for number, word in said if has(_LOWEST, word)}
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
