"""Says how a table was understood, with all that was left out."""

from typing import Any

from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.rows import Body
from flowfront_solvers.formats.tables.steps import Timer
from flowfront_solvers.formats.tables.working_hours import described


def summary(
    sheet: Sheet,
    header: Header | None,
    body: Body,
    timer: Timer,
    shop: dict[str, Any],
    stages: list[str],
    setups: list[str],
) -> str:
    def step(stage: int) -> str:
        count = shop["machines"][stage]
        return stages[stage] if count == 1 else f"{stages[stage]} ({count} machines)"

    def role(name: str, *remarks: str) -> list[str]:
        return [", ".join([roles[name].label, *filter(None, remarks)])] if name in roles else []

    def counted(count: int, what: str) -> str:
        return f"{count} {what}" * bool(count)

    roles, dates = timer.columns.roles, shop.get("due", [])
    skips = [row.count(None) for row in shop["processing"]]
    hidden = [str(row.line) for row in body.rows if row.line in sheet.hidden]
    facts = {
        "names": role("name"),
        "stages": [_abridged([step(stage) for stage in shop["route"]], " > ")],
        "times": _times(timer, len(shop["route"])),
        "re-entry": ["steps with the same name share their machines"]
        * (len(stages) < len(shop["route"])),
        "due dates": role(
            "due",
            counted(sum(date is not None and date < 0 for date in dates), "overdue at the start"),
            counted(dates.count(None), "without one and never late"),
        ),
        "releases": role("release", "ready at once if it is empty or past"),
        "weights": role("weight", "where higher counts more"),
        "skipped": [f"{sum(skips)} of the operations, for empty cells"] * any(skips),
        "no work": [
            shop["jobs"][job] if "jobs" in shop else f"job {job}"
            for job, count in enumerate(skips)
            if count == len(shop["route"])
        ],
        "hidden": [
            f"scheduled like any other, unless --hidden skip: line {_abridged(hidden, ', ')}"
        ]
        * bool(hidden),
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
    parts = [
        each.label
        if count is None
        else f"{count.label} / {each.label}"
        if each.measure.inverse
        else f"{each.label} × {count.label}"
        for each, count in timer.counts.items()
    ]
    if "stage" in timer.columns.roles:
        return [" + ".join(parts)]
    added = ["a stage's setup is added to its run"] * (len(parts) > steps)
    return added + [text for text, count in zip(parts, timer.counts.values(), strict=True) if count]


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
