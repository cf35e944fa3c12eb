"""Says how a table was understood, with all that was left out."""

from typing import Any

from flowfront_solvers.formats.hours import described
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.rows import Body
from flowfront_solvers.formats.tables.steps import Timer

RANKS = "priority 1 is the highest, and a job weighs the greatest priority + 1 − its own"


def summary(
    header: Header | None,
    body: Body,
    timer: Timer,
    shop: dict[str, Any],
    stages: list[str],
    setups: list[str],
) -> str:
    def role(name: str, *remarks: str) -> list[str]:
        return [", ".join([roles[name].label, *filter(None, remarks)])] if name in roles else []

    sheet, roles = timer.sheet, timer.columns.roles
    dates, route = shop.get("due", []), shop["route"]
    skips = [row.count(None) for row in shop["processing"]]
    jobs = shop.get("jobs") or [f"job {job}" for job in range(len(skips))]
    machines = zip(stages, shop["machines"], strict=True)
    steps = [f"{name} ({count} machines)" if count > 1 else name for name, count in machines]
    hidden = _abridged([str(row.line) for row in body.rows if row.line in sheet.hidden], ", ")
    # In working time, a date in the pause before the start is 0.
    overdue, undated = sum(date is not None and date <= 0 for date in dates), dates.count(None)
    late = f"{overdue} overdue at the start" * bool(overdue)
    facts = {
        "names": role("name"),
        "stages": [_abridged([steps[stage] for stage in route], " > ")],
        "times": _times(timer, len(route)),
        "re-entry": ["steps with the same name share their machines"] * (len(stages) < len(route)),
        "due dates": role("due", late, f"{undated} without one and never late" * bool(undated)),
        "releases": role("release", "ready at once if it is empty or past"),
        "weights": role("weight", "where higher counts more" * (RANKS not in timer.reader.rules)),
        "skipped": [f"{sum(skips)} of the operations, for empty cells"] * any(skips),
        "no work": [job for job, count in zip(jobs, skips, strict=True) if count == len(route)],
        "hidden": [f"scheduled like any other, unless --hidden skip: line {hidden}"] * bool(hidden),
        "hours": described(timer.reader.calendar),
        "setups": setups,
        "rules": list(timer.reader.rules),
        "ignored": body.passed + _ignored(timer),
    }
    form = [f"header in line {header.line}" if header else "no header"]
    form += [f"a row per operation at {roles['stage'].label}"] if "stage" in roles else []
    form += [f"separated by {sheet.separator}"] if sheet.separator else []
    lines = [f"{sheet.label}: {len(skips)} jobs, {len(stages)} stages ({', '.join(form)})"]
    lines += [f"  {f'{key}:':<11}{_abridged(found, '; ')}" for key, found in facts.items() if found]
    return "\n".join(lines)


def _times(timer: Timer, steps: int) -> list[str]:
    """Unless each stage simply has a column."""
    parts = {each: each.label for each in timer.counts}
    for each, count in timer.counts.items():
        if count and each.measure.inverse:
            parts[each] = f"{count.label} / {each.label}"
        elif count:
            parts[each] = f"{each.label} × {count.label}"
    if "stage" in timer.columns.roles:
        return [" + ".join(parts.values())]
    added = ["a stage's setup is added to its run"] * (len(parts) > steps)
    return added + [text for each, text in parts.items() if timer.counts[each]]


def _ignored(timer: Timer) -> list[str]:
    columns = timer.columns
    reasons = dict(columns.ignored)
    if (quantity := columns.roles.get("quantity")) and quantity not in timer.counts.values():
        reasons[quantity] = "times count per job, unless --times per-piece"
    family = columns.roles.get("family")
    if family and f"changeovers go by {family.label}" not in timer.reader.rules:
        reasons[family] = ""
    listed = sorted(reasons, key=lambda each: each.index)
    return [each.label + f" ({reasons[each]})" * bool(reasons[each]) for each in listed]


def _abridged(items: list[str], separator: str) -> str:
    if len(items) > 24:
        items = [*items[:20], f"({len(items) - 21} more)", items[-1]]
    return separator.join(items)
