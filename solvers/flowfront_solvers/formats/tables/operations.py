"""Jobs and their one route, from a table with a row per operation."""

from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, tidy
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.rows import Body
from flowfront_solvers.formats.tables.steps import Timer
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.values import errors_at

Visit = tuple[str, int]  # a stage, and how often the job has been there before


def read_operations(
    sheet: Sheet, body: Body, columns: Columns, timer: Timer
) -> tuple[list[Row], list[str], list[list[float | None]]]:
    """A row for each job with all that its rows say of it, each step's stage, and the times."""
    stage, sequence = columns.roles["stage"], _sequence(columns)
    jobs, routes, spelt = [], [], dict[str, str]()
    named = "name" in timer.reader.options.roles
    for name, rows in _rows_by_job(sheet, body, columns, named).items():
        if sequence:
            with errors_at(sheet.place(rows[0].line)):
                rows.sort(key=lambda row: sheet.number(sequence.at(row)) or 0)
        jobs.append(job := _summary(name, rows, columns))
        operations = []
        for row in rows:
            place, time = stage.at(row), timer.time(row, columns.times, job)
            if place not in BLANKS and time is not None:
                operations.append((spelt.setdefault(words.spaced(place) or place, place), time))
            elif time is not None and not _is_sum(row, rows, columns, timer, job):
                raise InputError(f"{sheet.place(row.line)}: {stage.label} is empty beside a time.")
        routes.append(_visits(operations, timer))
    route = _common_route(routes, jobs, columns, sheet)
    with errors_at(sheet.label):
        limits.require_size(len(jobs), len(route))
    if sequence:
        timer.reader.rules[f"operations follow {sequence.label}"] = None
        columns.ignored.pop(sequence, None)
    stages = [name for name, _ in route]
    return jobs, stages, [_along(own, stages) or [] for own in routes]


def _sequence(columns: Columns) -> Column | None:
    for column in (*columns.ignored, columns.roles["stage"]):
        numbered = column.cells and len(column.numbers) == len(column.cells)
        orders = words.has(f"{words.SEQUENCE}, {words.PLACES[2]}", column.heading)
        describes = f"{words.FACTS}, {words.QUANTITY}, {words.TIME}, code, id"
        if numbered and orders and not words.has(describes, column.heading):
            return column
    return None


def _rows_by_job(sheet: Sheet, body: Body, columns: Columns, named: bool) -> dict[str, list[Row]]:
    """A row without a name goes on with the job above. An order's items are jobs of their own."""
    name, stage = columns.roles.get("name"), columns.roles["stage"]
    if name is None or (not named and words.is_one_of(words.SEQUENCE, name.heading)):
        raise InputError(f"{sheet.label}: No column says whose operation a row is. Give --name.")
    items = [
        each
        for each in columns.ignored
        if (each.suggested == "name" and words.has(words.THINGS, each.heading))
        or words.has("line, pos, position", each.heading)
    ]
    items = [
        each
        for each in items
        if not words.has(words.PLACES[2], each.heading) and len(each.distinct) < len(each.cells)
    ]
    orders: dict[str, dict[tuple[str, ...], list[Row]]] = {}
    order, item = "", ("",) * len(items)
    for row in body.rows:
        if stage.at(row) in BLANKS and any(words.has(words.TOTAL, cell) for cell in row.filled):
            body.pass_over(row)
            continue
        if name.at(row) not in BLANKS and name.at(row) != order:
            order, item = name.at(row), ("",) * len(items)
        if not order:
            raise InputError(f"{sheet.place(row.line)}: {name.label} is empty in the first row.")
        item = tuple(each.at(row) or above for each, above in zip(items, item, strict=True))
        orders.setdefault(order, {}).setdefault(item, []).append(row)
    jobs: dict[str, list[Row]] = {}
    for order, groups in orders.items():
        visits = Counter(
            place for rows in groups.values() for place in set(map(stage.at, rows)) - BLANKS
        )
        if max(visits.values(), default=0) > 1:
            jobs |= {" ".join([order, *item]): rows for item, rows in groups.items()}
        else:
            jobs[order] = sorted(row for rows in groups.values() for row in rows)
    return jobs


def _summary(name: str, rows: list[Row], columns: Columns) -> Row:
    """Each column's first value. The due date is that of the last operation that has one."""
    cells = [""] * (columns.present[-1].index + 1)
    for column in columns.present:
        ordered = reversed(rows) if column is columns.roles.get("due") else rows
        cells[column.index] = next(
            (text for text in map(column.at, ordered) if text not in BLANKS), ""
        )
    cells[columns.roles["name"].index] = name
    return Row(rows[0].line, cells)


def _is_sum(row: Row, rows: list[Row], columns: Columns, timer: Timer, job: Row) -> bool:
    others = [each for each in rows if columns.roles["stage"].at(each) not in BLANKS]
    return all(
        abs(
            (timer.time(row, [column], job) or 0)
            - sum(timer.time(each, [column], job) or 0 for each in others)
        )
        < 1e-6
        for column in columns.times
        if column.at(row) not in BLANKS
    )


def _visits(operations: list[tuple[str, float]], timer: Timer) -> dict[Visit, float]:
    visits: dict[Visit, float] = {}
    earlier: Counter[str] = Counter()
    for stage, group in groupby(operations, lambda operation: operation[0]):
        times = [time for _, time in group]
        if len(times) > 1:
            timer.reader.rules["operations in a row at one stage count as one"] = None
        visits[stage, earlier[stage]] = times[0] if len(times) == 1 else tidy(sum(times))
        earlier[stage] += 1
    return visits


def _along(visits: dict[Visit, float], stages: Sequence[str]) -> list[float | None] | None:
    """The job's times on a route that has its stages in their order, or else None."""
    times: list[float | None] = []
    ahead = list(visits.items())[::-1]
    for stage in stages:
        times.append(ahead.pop()[1] if ahead and ahead[-1][0][0] == stage else None)
    return None if ahead else times


def _common_route(
    routes: list[dict[Visit, float]], jobs: list[Row], columns: Columns, sheet: Sheet
) -> list[Visit]:
    longest = max(map(list, routes), key=lambda visits: len(visits))
    stages = [stage for stage, _ in longest]
    others: list[dict[Visit, float]] = [own for own in routes if _along(own, stages) is None]
    order: TopologicalSorter[Visit] = TopologicalSorter()
    for own in (longest, *others):
        for visit in own:
            order.add(visit)
        for earlier, later in pairwise(own):
            order.add(later, earlier)
    try:
        return list(order.static_order())
    except CycleError as error:
        circle = error.args[1]
    job = next(
        job
        for job, own in zip(jobs, routes, strict=True)
        if own in others and len(own.keys() & circle) > 1
    )
    raise InputError(
        f"{sheet.place(job.line)}: Job {columns.roles['name'].at(job)} takes "
        f"{' and '.join(dict.fromkeys(stage for stage, _ in circle))} in another order than other "
        "jobs do. In a flow shop all take one route, though they may skip stages."
    )
