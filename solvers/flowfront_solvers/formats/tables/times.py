"""Which columns hold times.

A column of numbers does, unless there are signs against it. With enough of them it is ignored, and
with fewer the user is asked.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import islice
from statistics import median

from flowfront_solvers.formats.clock import clock_seconds
from flowfront_solvers.formats.sheets import Row
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import size_of
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.headings import (
    bare_name,
    is_plural,
    is_work,
    other_measure,
    part_of,
    plain_role,
)
from flowfront_solvers.formats.words import ends_with, has, is_one_of

# Stages often show a weak sign, and seldom a fair one. It takes two signs at least to be sure.
_WEAK, _FAIR, _STRONG, _SURE = 1, 2, 3, 4
_OUT_OF_SCALE = 25  # times the other columns' usual value
_EARLIEST_HOUR = 4 * 3600


def choose_operation_times(columns: Columns) -> None:
    """With a row per operation: its run, and perhaps its setup."""
    found = [each for each in columns.suggesting(None) if each.cells and each.holds_times]
    generic = [each for each in found if not part_of(each.heading)[0]]
    if any(not part_of(each.heading)[1] for each in generic):
        found = [each for each in found if each in generic or each.measure.unit]
    else:
        total = [each for each in columns.suggesting("total") if each.says_time][:1]
        if total and generic and has(words.RUN, total[0].heading):
            ways = " or ".join(columns.option("columns", c) for c in (generic + total, total))
            raise columns.question(f"{total[0].label} may include the setup or not. Give {ways}.")
        found = total or found
    columns.times, setups = found, [each for each in found if part_of(each.heading)[1]]
    if len(runs := [each for each in found if each not in setups]) > 1:
        ways = " or ".join(columns.option("columns", [*setups, run]) for run in runs[:9])
        raise columns.question(f"Several could be an operation's time. Give {ways}.", *runs)


def choose_stage_times(columns: Columns, rows: list[Row]) -> None:
    """With a row per job: a column for each stage."""
    found = [each for each in columns.suggesting(None, "stage") if each.holds_times]
    if len(found) > 2 and not is_work(found[-1].heading) and _sums_others(found, rows):
        columns.ignored[found.pop()] = "the sum of the others"
    core = [each for each in found if each.cells and not each.is_two_faced]
    described = columns.suggesting("fact", "family", "quantity", "name", "release")
    found += (each for each in described if _may_be_stage(each, core))
    found.sort(key=lambda each: each.index)
    signs = {each: dict(_signs_against(each, core, found, columns)) for each in found}
    columns.ignored |= {c: " and ".join(signs[c]) for c in found if sum(signs[c].values()) >= _SURE}
    columns.times = [each for each in found if each not in columns.ignored]
    if doubted := [each for each in columns.times if signs[each]]:
        doubts = (f"{c.label} may not be a stage, since {' and '.join(signs[c])}." for c in doubted)
        choices = [each for each in columns.times if not signs[each]], columns.times
        ways = [columns.option("columns", each) for each in choices if each]
        for role, listed in (("release", words.RELEASE), ("due", words.DELIVERY)):
            ways += [columns.option(role, [c]) for c in doubted if has(listed, c.heading)]
        raise columns.question(f"{' '.join(islice(doubts, 9))} Give {' or '.join(ways)}.", *doubted)


def _may_be_stage(column: Column, core: list[Column]) -> bool:
    """Although its heading describes a job."""
    if not column.numbers or column.dated or other_measure(column.heading):
        return False
    if is_one_of("release, arrival", bare_name(column.heading)):  # as from a mould
        is_next = core and column.index == core[-1].index + 1 and 0 not in column.numbers
        return bool(is_next) or column.is_between(core)
    is_plain = plain_role(column.heading) not in (None, "name") or column.is_numbering
    if is_plain or ends_with(words.NUMBERS, column.heading) or column.heading.endswith("#"):
        return False
    return column.is_between(core) or (column.is_two_faced and not plain_role(column.heading))


def _signs_against(
    column: Column, core: list[Column], found: list[Column], columns: Columns
) -> Iterator[tuple[str, int]]:
    heading, name = column.heading, bare_name(column.heading)
    is_numbered = any(map(str.isdigit, heading))
    if column is columns.present[0] and _counts_up(column) and not is_numbered:
        yield "it counts up, so it could hold job numbers or times", _WEAK
    is_described = column.suggested not in (None, "stage") or column.is_two_faced
    is_named = column.says_time or is_numbered or (has(words.WORK, name) and not is_plural(name))
    parts = [part_of(each.heading) for each in found[:100] if is_described and each is not column]
    is_run = {is_setup for stage, is_setup in parts if stage == part_of(heading)[0]} == {True}
    if not (heading and column.cells) or (is_named and not is_described) or is_run:
        return
    others, is_between = [c for c in core[:50] if c is not column], column.is_between(core)
    strength = _WEAK if is_between else _FAIR

    def most(holds: Callable[[Column], object]) -> bool:
        return 3 * sum(bool(holds(each)) for each in others) >= 2 * len(others) > 2

    is_verb = is_one_of(words.PERHAPS_WORK, name) or ends_with("*ing", name)
    is_count = is_plural(name) and not is_between and all(map(str.isdecimal, column.distinct))
    if is_described and not (is_between and column.is_two_faced and is_verb):
        yield "its heading may also describe a job", strength
    elif is_count and not any(is_plural(each.heading) for each in others if not each.measure.unit):
        yield "it may be a count", _FAIR
    if most(lambda each: each.measure.unit) and not column.measure.unit:
        with_unit = [each.index for each in others if each.measure.unit]
        is_before = len(with_unit) > 2 and column.index < with_unit[0] and not is_work(name)
        yield "the other times state a unit", _SURE if is_before and not is_verb else strength
    plain = {*found, *columns.roles.values(), *columns.suggesting("due", "release", "weight")}
    breaks = [each.index for each in columns.present if each.cells and each not in plain]
    is_apart = most(lambda each: bisect(breaks, each.index) != bisect(breaks, column.index))
    if is_apart and not (is_between and is_work(name)):
        yield "it stands apart from the other times", _STRONG
    is_strange = not is_work(name) or (len(name) < 3 and most(lambda each: each.heading[3:]))
    follows_break = column.index - 1 in breaks and not (is_between or is_described)
    are_works = most(lambda c: is_work(c.heading) if is_apart else has(words.WORK, c.heading))
    if is_strange and follows_break and are_works and (is_apart or name.endswith("s")):
        yield "the others name kinds of work", _WEAK
    yield from _odd_values(column, others, is_strange or is_described)


def _odd_values(
    column: Column, others: list[Column], is_strange: bool
) -> Iterator[tuple[str, int]]:
    sizes = [each.usual_size for each in others] or [math.inf]
    earliest = min(clock_seconds(cell, True) or 0 for cell in column.distinct)
    if earliest >= _EARLIEST_HOUR and (column.of_day or 3 * max(sizes) < earliest):
        yield "it holds times of day", _WEAK
    elif is_strange and 0 < 2 * len(column.numbers) < len(column.cells):
        yield "most of its cells are text", _WEAK
    elif column.is_numbering and not any(each.is_numbering for each in others):
        yield "its values look like a numbering", _FAIR if is_strange else _WEAK
    elif "0" in column.distinct <= {"0", "1"} and median(sizes) > 2:
        yield "it holds only 0 and 1", _FAIR
    elif is_strange and column.numbers and column.usual_size > _OUT_OF_SCALE * median(sizes) > 0:
        yield "its values are far greater than the other times", _WEAK


def _counts_up(column: Column) -> bool:
    start = int(column.numbers[0]) if column.numbers else 0
    count = len(column.cells)
    return count > 3 and column.cells == [str(start + step) for step in range(count)]


def _sums_others(found: list[Column], rows: list[Row]) -> bool:
    table = ([size_of(each.at(row), each.decimal) for each in found] for row in rows)
    sums = [row[-1] if abs(sum(row) - 2 * row[-1]) < 1e-6 else None for row in table]
    return None not in sums and len(set(sums)) > 2
