"""Jobs and their one route, from a table with a row per operation."""

from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain, filterfalse, groupby, pairwise

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, tidy
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.rows import Body, is_total
from flowfront_solvers.formats.tables.steps import Timer
from flowfront_solvers.formats.words import has, is_one_of, spaced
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
        placed = [row for row in rows if stage.at(row) not in BLANKS]
        for row in (row for row in rows if stage.at(row) in BLANKS):
            if timer.time(row, columns.times, job) and not _is_sum(row, placed, timer, job):
                raise InputError(f"{sheet.place(row.line)}: {stage.label} is empty beside a time.")
        timed = ((stage.at(row), timer.time(row, columns.times, job)) for row in placed)
        named_alike = [
            (spelt.setdefault(spaced(at) or at, at), t) for at, t in timed if t is not None
        ]
        routes.append(_visits(named_alike, timer))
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
        orders = has(f"{words.SEQUENCE}, {words.PLACES[2]}", column.heading)
        describes = f"{words.FACTS}, {words.QUANTITY}, {words.TIME}, code, id"
        if numbered and orders and not has(describes, column.heading):
            return column
    return None


def _rows_by_job(sheet: Sheet, body: Body, columns: Columns, named: bool) -> dict[str, list[Row]]:
    """A row without a name goes on with the job above. An order's items are jobs of their own."""
    name, stage = columns.roles.get("name"), columns.roles["stage"]
    if name is None or (not named and is_one_of(words.SEQUENCE, name.heading)):
        shared = [c for c in columns.ignored if 1 < len(c.distinct) < len(c.cells)][:3]
        ways = " or ".join(columns.option("name", [each]) for each in shared) or "--name"
        raise columns.question(f"No column says whose operation a row is. Give {ways}.", *shared)
    items = list(filter(_names_items, columns.ignored))
    orders: dict[str, dict[tuple[str, ...], list[Row]]] = {}
    order, item = "", ("",) * len(items)
    for row in body.rows:
        is_sum = stage.at(row) in BLANKS and any(has(words.TOTAL, cell) for cell in row.filled)
        if is_sum or is_total(row):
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
        places = (set(map(stage.at, rows)) - BLANKS for rows in groups.values())
        if max(Counter(chain(*places)).values(), default=0) > 1:
            jobs |= {" ".join([order, *item]): rows for item, rows in groups.items()}
        else:
            jobs[order] = sorted(row for rows in groups.values() for row in rows)
    return jobs


def _names_items(column: Column) -> bool:
    is_thing = column.suggested == "name" and has(words.THINGS, column.heading)
    is_item = is_thing or has("line, pos, position", column.heading)
    repeats = len(column.distinct) < len(column.cells)
    return is_item and repeats and not has(words.PLACES[2], column.heading)


def _summary(name: str, rows: list[Row], columns: Columns) -> Row:
    """Each column's first value. The due date is that of the last operation that has one."""
    cells = [""] * (columns.present[-1].index + 1)
    for column in columns.present:
        ordered = reversed(rows) if column is columns.roles.get("due") else rows
        cells[column.index] = next(filterfalse(BLANKS.__contains__, map(column.at, ordered)), "")
    cells[columns.roles["name"].index] = name
    return Row(rows[0].line, cells)


def _is_sum(row: Row, operations: list[Row], timer: Timer, job: Row) -> bool:
    stated = [each for each in timer.columns.times if each.at(row) not in BLANKS]
    total, *parts = (timer.time(each, stated, job) or 0 for each in (row, *operations))
    return abs(total - sum(parts)) < 1e-6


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
    job = jobs[routes.index(next(own for own in others if len(own.keys() & circle) > 1))]
    raise InputError(
        f"{sheet.place(job.line)}: Job {columns.roles['name'].at(job)} takes "
        f"{' and '.join(dict.fromkeys(stage for stage, _ in circle))} in another order than other "
        "jobs do. In a flow shop all take one route, though they may skip stages."
    )
