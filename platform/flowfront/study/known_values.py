"""Reads a study's `best_known`: the user's own values, by instance and objective."""

import logging
import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from flowfront.input.sheets import first_sheet
from flowfront.output.amounts import plural
from flowfront.run.instances.interface import StudyInstance
from flowfront.study.model import KnownValues
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.shop.best_known import Known

_log = logging.getLogger("flowfront")

_OF_INSTANCE = ("instance", "file", "name", "problem")
_OF_VALUE = ("value", "best_known", "best")
_EMPTY = ("", "-", "–", "na", "n/a", "nan")


def read_known_values(
    path: Path, instances: Sequence[StudyInstance], objectives: tuple[str, ...]
) -> KnownValues:
    """Those of these instances. A table may well list a whole suite."""
    sheet = first_sheet(path, _log.warning)
    by_name = {each.file.name: each for each in instances if each.file}
    by_name |= {each.name: each for each in instances}
    found: KnownValues = {}
    for line, names, objective, known in _values(sheet, objectives):
        if (instance := next((by_name[name] for name in names if name in by_name), None)) is None:
            continue
        place = sheet.place(line)
        first = found.setdefault(instance.name, {}).setdefault(objective, known)
        if first.value != known.value:
            raise InputError(f"{place}: {instance.name} has the {objective} {first.value:g} above.")
        bound = instance.bounds().get(objective, -math.inf)
        if known.value < bound * (1 - 1e-9):
            raise InputError(
                f"{place}: no schedule of {instance.name} has a {objective} of {known.value:g}, "
                f"since {bound:g} is a lower bound."
            )
    if instances and not found:
        raise InputError(
            f"{path} has no value for any instance of this study, such as "
            f"'{instances[0].name}', and {' or '.join(objectives)}."
        )
    if lacking := [each.name for each in instances if each.name not in found]:
        _log.warning(
            "%s has no value for %s, such as %s.",
            path,
            plural(len(lacking), "instance"),
            lacking[0],
        )
    return found


def _values(
    sheet: Sheet, objectives: tuple[str, ...]
) -> Iterator[tuple[int, list[str], str, Known]]:
    """From a column for each objective, or from columns of objectives and of values."""
    rows = [row for row in sheet.rows if not row.cells[0].startswith("#")]
    headed = (at for at, row in enumerate(rows) if _is_header(row.cells, objectives))
    rows = rows[next(headed, 0) :]  # without titles
    header = list(map(_plain, rows[0].cells)) if rows else []
    wide = {name: _plain(name) for name in objectives if _plain(name) in header}
    value = next((name for name in _OF_VALUE if name in header), None)
    long = value and ("objective" in header or len(objectives) == 1)
    if not set(header) & set(_OF_INSTANCE) or not (wide or long):
        raise InputError(
            f"{sheet.place(rows[0].line if rows else 1)}: The header should be "
            f"instance,{','.join(objectives)} or instance,objective,value."
        )
    for row in rows[1:]:
        if any(row.cells[len(header) :]):
            raise InputError(f"{sheet.place(row.line)}: This row has more cells than the header.")
        cells = dict(zip(header, row.cells, strict=False))
        own = [each for each in objectives if _plain(each) == _plain(cells.get("objective", each))]
        if not own and (meant := get_close_matches(cells["objective"], objectives, cutoff=0.85)):
            raise InputError(
                f"{sheet.place(row.line)}: Did you mean '{meant[0]}' by '{cells['objective']}'?"
            )
        for objective, column in (wide or dict.fromkeys(own, str(value))).items():
            if (text := cells.get(column, "")).lower() in _EMPTY:
                continue
            try:
                number = sheet.number(text)
            except InputError as error:
                cause = str(error).partition(" Name the decimal mark")[0]
                raise InputError(
                    f"{sheet.place(row.line)}: {cause} Write it without a mark for thousands."
                ) from None
            if number is None:
                raise InputError(
                    f"{sheet.place(row.line)}: {objective} is no number: '{text[:40]}'."
                )
            known = Known(number, cells.get("source") or Path(sheet.file).name)
            yield (
                row.line,
                [cells[name] for name in _OF_INSTANCE if name in cells],
                objective,
                known,
            )


def _is_header(cells: list[str], objectives: tuple[str, ...]) -> bool:
    names = set(map(_plain, cells))
    return bool(names & {*_OF_INSTANCE} and names & {*_OF_VALUE, *map(_plain, objectives)})


def _plain(heading: str) -> str:
    return "_".join(heading.lower().replace("-", " ").split())
