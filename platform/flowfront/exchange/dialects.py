"""Opens a file of results as sheets, with what the tool that wrote it says about them."""

import csv
import io
import json
import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowfront.exchange.options import KEYS, ImportOptions
from flowfront.input.sheets import numbers_sheet, unpacked
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import decode, require_few_lines
from flowfront_solvers.formats.sheets import MOST_CELLS, Row, Sheet, too_many_cells
from flowfront_solvers.formats.workbook import is_workbook, workbook_sheets

# Our own files in moocore's format name their solver and instance, as JSON text.
NAMING = re.compile(r'(?m)^# (label|instance) (".*")$')
_EXPORTED_NUMBERS = re.compile(r"\d+(,-?\d+(\.\d+)?(e[-+]\d+)?){1,2}")
_MOEA_SIZE = re.compile(
    r"(?m)^# ?(?:NumberOf)?(Variables|Objectives|Constraints) ?= ?(\d{1,9})\s*$"
)


class Opened(NamedTuple):
    sheets: list[Sheet]
    label: str | None = None
    instance: str | None = None
    is_exported: bool = False  # by Flowfront, so that every row is a point and every name exact


def open_results(path: Path, options: ImportOptions) -> Opened:
    data, place = unpacked(path), str(path)
    if is_workbook(data):
        return Opened(workbook_sheets(data, place, options.decimal))
    if data.startswith(b"\x93NUMPY"):
        return Opened([_array(data, place)])
    if exported := _exported(data, place):
        return Opened([exported], is_exported=True)
    text, names = decode(data, place, encoding=options.encoding), {}
    require_few_lines(text, place)
    for key, name in NAMING.findall(text[:100_000]):
        with suppress(ValueError):
            names[key] = json.loads(name)
    text = NAMING.sub("#", text)
    if "Objectives" in (sizes := dict(_MOEA_SIZE.findall(text[:100_000]))):
        problem = re.search(r"(?m)^# ?Problem ?= ?(\S.*?) *$", text[:100_000])
        names |= {"instance": problem[1]} if problem else {}
        text = _moea_objectives(text, {key: int(n) for key, n in sizes.items()}, place, options)
    elif re.match(r"\s*(array\()?\[\s*\[\s*[^\s[]", text):  # as Python prints a list or an array
        text = _unbracketed(text)
    sheet = numbers_sheet(text, place, options.decimal)
    return Opened([sheet], names.get("label"), names.get("instance"))


def _unbracketed(text: str) -> str:
    """A line for each inner list, however the lines were wrapped."""
    unwrapped = re.sub(r"(?<!\s)\s*\n\s*(?![\s[])", " ", text)
    return re.sub(r"array\(|[][,)]", " ", re.sub(r"\] *, *\[", "\n", unwrapped))


def _array(data: bytes, place: str) -> Sheet:
    """A row for each point. With three dimensions, the first is that of the runs."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False).astype(float, casting="same_kind")
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(f"{place}: This is no array of numbers: {error}") from None
    if array.size > MOST_CELLS:
        raise too_many_cells(place)
    if not 1 <= array.ndim <= 3:
        raise InputError(
            f"{place}: The array has {array.ndim} dimensions. Save a row for each point."
        )
    runs = array if array.ndim == 3 else array.reshape(1, len(array), -1 if array.size else 0)
    rows = [
        Row(1 + run * (len(points) + 1) + number, list(map(repr, point)))
        for run, points in enumerate(runs.tolist() if array.size else [])
        for number, point in enumerate(points)
    ]
    return Sheet(place, rows, ".")


def _exported(data: bytes, place: str) -> Sheet | None:
    if not data.startswith(f"{','.join(KEYS)},".encode()):
        return None
    with suppress(UnicodeError, csv.Error):
        require_few_lines(text := data.decode(), place)
        reader = csv.reader(io.StringIO(text, newline=""), strict=True)
        rows = [Row(reader.line_num, cells) for cells in reader]
        if all(_EXPORTED_NUMBERS.fullmatch(",".join(row.cells[2:])) for row in rows[1:]):
            is_even = all(len(row.cells) == len(rows[0].cells) for row in rows)
            return Sheet(place, rows, ".") if is_even else None
    return None


def _moea_objectives(text: str, sizes: dict[str, int], place: str, options: ImportOptions) -> str:
    """The MOEA Framework's result file, without its properties, variables and constraints."""
    count, constraints = sizes["Objectives"], sizes.get("Constraints", 0)
    defined = re.findall(r"(?m)^#.{0,50}?(\d{1,3})\.Definition=(Maximize|Minimize)", text)
    maximised = {int(number) for number, direction in defined if direction == "Maximize"}
    said = {at for at, name in enumerate(options.objectives, 1) if name in options.maximised}
    if maximised != said and (defined or "Definition=Maximize" in text):
        places = " and ".join(map(str, sorted(maximised))) or "none"
        raise InputError(
            f"{place}: Of its objectives, it has maximised {places}. The study has to agree, and a "
            "new one is told by --maximise."
        )
    spent = [float(each) for each in re.findall(r"(?m)^// ?NFE ?= ?(\d{1,18})", text)]
    if not options.runs and spent[1:] and all(a < b for a, b in pairwise(spent)):
        raise InputError(
            f"{place}: Its sets have ever more evaluations. Give --runs last if they are snapshots "
            "of one run, or else --runs blocks."
        )
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        values = ["#"] if line.startswith(("#", "//")) else line.split()
        if len(values) == sizes.get("Variables", 0) + count + constraints > count:
            end = len(values) - constraints
            if not all(re.fullmatch(r"-.*|0\.?0*", each) for each in values[end:]):
                raise InputError(f"{place}:{number}: The point violates a constraint. Remove it.")
            values = values[end - count : end]
        lines.append(" ".join(values))
    return "\n".join(lines)
