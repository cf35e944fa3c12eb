"""What a user may say about a file, as command-line text or as values from a study."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import SECONDS, parse_date, unit_named
from flowfront_solvers.shop import values
from flowfront_solvers.shop.instance import BUFFERS, NO_WAIT

OPTIONS = {
    "machines": "Machines in each stage of a table: 2,1,3, or by name: Paint=2.",
    "setups": "Setup matrix files for a table: one for all stages, one each, or Paint=paint.csv.",
    "sheet": "The workbook's sheet that lists the jobs.",
    "columns": "The table's stage columns, in order. Other columns of numbers are ignored.",
    "start": "The date of time 0, for calendar due dates: 2027-03-01 or '2027-03-01 06:00'.",
    "time_unit": "The unit of a table's times (seconds, minutes, hours, days), for dates and 1:30.",
    "buffers": "What a job does between steps: unlimited, blocking or no-wait.",
    "decimal": "The decimal mark, a point or a comma, where a number such as 1,234 leaves it open.",
    "encoding": "The text encoding, such as cp1250, of a file that is not Unicode.",
}
TABLE_OPTIONS = tuple(name for name in OPTIONS if name not in ("buffers", "decimal", "encoding"))


@dataclass(frozen=True)
class Options:
    folder: Path  # the base of relative paths
    machines: tuple[str, ...] = ()
    setups: tuple[str, ...] = ()
    sheet: str | None = None
    columns: tuple[str, ...] = ()
    start: datetime | None = None
    time_unit: str | None = None
    buffers: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def parse_options(given: Mapping[str, Any], folder: Path) -> Options:
    parsed: dict[str, Any] = {}
    for name, value in values.mapping(given, "An instance file's entry", OPTIONS).items():
        if name in ("machines", "setups", "columns"):
            parsed[name] = _items(value, name)
        else:
            parsed[name] = _text(value, name)
    if "start" in parsed:
        text, parsed["start"] = parsed["start"], parse_date(parsed["start"])
        if parsed["start"] is None:
            raise InputError(f"start must be a date such as 2027-03-01, not '{text}'.")
    if unit := parsed.get("time_unit"):
        parsed["time_unit"] = values.choice(unit_named(unit) or unit, "time unit", SECONDS)
    if kind := parsed.get("buffers"):
        kind = re.sub("^no[ _]?wait$", NO_WAIT, kind.lower())
        parsed["buffers"] = values.choice(kind, "kind of buffers", BUFFERS)
    if parsed.get("decimal", ".") not in (".", ","):
        raise InputError(f"decimal must be '.' or ',', not '{parsed['decimal']}'.")
    return Options(folder, **parsed)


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
