"""What a user may say about a file, as command-line text or as values from a study."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import clock_seconds, unit_named
from flowfront_solvers.formats.dates import ORDERS, date_order, looks_like_date, parse_date
from flowfront_solvers.formats.decoding import read_text
from flowfront_solvers.formats.json_file import parse_json
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.calendar import SECONDS
from flowfront_solvers.shop.instance import BUFFERS, NO_WAIT
from flowfront_solvers.shop.own_data import read_data

# What a column may stand for, in the order in which they are looked for.
ROLES = {
    "name": "the jobs' names",
    "due": "due dates",
    "release": "release dates",
    "weight": "weights or priorities",
    "quantity": "quantities",
    "family": "the families that setup matrices name",
    "stage": "stages, in a table with a row per operation",
}
OPTIONS = {
    "machines": "Machines in each stage of a table: 2,1,3, or by name: Paint=2.",
    "setups": "Setup matrix files for a table: one for all stages, one each, or Paint=paint.csv.",
    "sheet": "The workbook's sheet that lists the jobs.",
    "columns": "The table's columns of times, in order. Other columns of numbers are ignored.",
    **{role: f"The table's column of {what}, or none." for role, what in ROLES.items()},
    "times": "Whether a table's times count per-job or per-piece.",
    "rows": "Whether a table's rows are jobs or stages, where they could be either.",
    "priorities": "Whether a table's priorities are weights, or ranks of which 1 is the highest.",
    "sums": "Whether to skip or keep a row that could be a sum of others.",
    "hidden": "Whether to keep or skip a workbook's hidden rows. By default they are kept.",
    "start": "The date of time 0, for calendar dates: 2027-03-01 or '2027-03-01 06:00'.",
    "time_unit": "The unit of a table's times (seconds, minutes, hours, days), for dates and 1:30.",
    "dates": "day-first or month-first, where dates such as 02/03/2027 leave it open.",
    "due_time": "The time of day of a due date that has none, such as 17:00.",
    "hours": "Working hours, such as 'Mon-Fri 6:00-14:00; Sat 6:00-12:00', or none.",
    "holidays": "Days without work, such as 2027-03-26,2027-08-02..2027-08-13, or none.",
    "buffers": "What a job does between steps: unlimited, blocking or no-wait.",
    "factories": "How many copies of the shop there are. Each job is made whole in one.",
    "data": 'Numbers for your own objectives, as JSON or its file: {"power": [2, 5, 3]}.',
    "decimal": "The decimal mark, a point or a comma, where a number such as 1,234 leaves it open.",
    "encoding": "The text encoding, such as cp1250, of a file that is not Unicode.",
}
_OF_ANY_FILE = ("buffers", "factories", "data", "decimal", "encoding")
TABLE_OPTIONS = tuple(name for name in OPTIONS if name not in _OF_ANY_FILE)
_CHOICES = {
    "times": ("per-job", "per-piece"),
    "rows": ("jobs", "stages"),
    "priorities": ("weights", "ranks"),
    "sums": ("skip", "keep"),
    "hidden": ("keep", "skip"),
    "dates": ORDERS,
}


@dataclass(frozen=True)
class Options:
    folder: Path  # the base of relative paths
    machines: tuple[str, ...] = ()
    setups: tuple[str, ...] = ()
    sheet: str | None = None
    columns: tuple[str, ...] = ()
    start: datetime | None = None
    time_unit: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)  # a heading for some of ROLES
    times: str | None = None
    rows: str | None = None
    priorities: str | None = None
    sums: str | None = None
    hidden: str | None = None
    dates: str | None = None
    due_time: float | None = None  # in seconds
    hours: str | None = None
    holidays: tuple[str, ...] = ()
    buffers: str | None = None
    factories: int | None = None
    data: Mapping[str, Any] | None = None
    decimal: str | None = None
    encoding: str | None = None

    @property
    def of_tables(self) -> list[str]:
        """The names of those given that only a table takes."""
        given = [name for name in TABLE_OPTIONS if getattr(self, name, None) not in (None, ())]
        return [*given, *self.roles]


def parse_options(given: Mapping[str, Any], folder: Path) -> Options:
    parsed: dict[str, Any] = {}
    for name, value in values.mapping(given, "An instance file's entry", OPTIONS).items():
        if name in ("machines", "setups", "columns", "holidays"):
            parsed[name] = _items(value, name)
        elif name == "hours" and not isinstance(value, str):
            parsed[name] = ";".join(_items(value, name))
        elif name == "data":
            parsed[name] = read_data(
                _json(value, folder) if isinstance(value, str | Path) else value
            )
        elif name in ROLES:
            parsed.setdefault("roles", {})[name] = _text(value, name)
        else:
            parsed[name] = _text(value, name)
    for name in parsed.keys() & _CHOICES:
        parsed[name] = values.choice(parsed[name].lower(), f"choice for {name}", _CHOICES[name])
    if text := parsed.get("start"):
        if not (looks_like_date(text) and re.search(r"\d{4}", text)):
            raise InputError(f"start must be a date such as 2027-03-01, not '{text}'.")
        with values.errors_at("start"):
            parsed["start"] = parse_date(text, parsed.get("dates") or date_order([text]), None)[0]
    if text := parsed.get("due_time"):
        parsed["due_time"] = seconds = clock_seconds(text, of_day=True)
        if seconds is None or seconds > SECONDS["days"]:
            raise InputError(f"due_time must be a time of day such as 17:00, not '{text}'.")
    if unit := parsed.get("time_unit"):
        parsed["time_unit"] = values.choice(unit_named(unit) or unit, "time unit", SECONDS)
    if kind := parsed.get("buffers"):
        kind = re.sub("^no[ _]?wait$", NO_WAIT, kind.lower())
        parsed["buffers"] = values.choice(kind, "kind of buffers", BUFFERS)
    if text := parsed.get("factories"):
        count = int(text) if re.fullmatch("[0-9]{1,9}", text) else text
        parsed["factories"] = values.integer(count, "factories", 1, limits.MOST_FACTORIES)
    if parsed.get("decimal", ".") not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not '{parsed['decimal']}'.")
    return Options(folder, **parsed)


def _json(source: str | Path, folder: Path) -> Any:
    if str(source).lstrip().startswith(("{", "[")):
        return parse_json(str(source), "data")
    return parse_json(read_text(folder / source), str(source))


def _items(value: Any, name: str) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        return tuple(f"{_text(key, name)}={_text(item, name)}" for key, item in value.items())
    if isinstance(value, str):
        value = value.split(",")
    listed = value if isinstance(value, list | tuple) else [value]
    return tuple(_text(item, name) for item in listed)


def _text(value: Any, name: str) -> str:
    if isinstance(value, Mapping | list | tuple | bool | None) or not str(value).strip():
        raise InputError(f"{name} cannot take {values.shown(value)}. {OPTIONS[name]}")
    return str(value).strip()
