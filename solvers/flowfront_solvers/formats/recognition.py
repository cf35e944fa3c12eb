"""Tells by its content what kind of file holds the shops, and never guesses between two."""

import json
import logging
import re
from pathlib import Path

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import Explain, decode, read_bytes, require_few_lines
from flowfront_solvers.formats.json_file import parse_json
from flowfront_solvers.formats.layouts import LAYOUTS, Shop
from flowfront_solvers.formats.lines import Cursor, Lines, Misfit
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheet_reading import text_sheet
from flowfront_solvers.formats.tables.header import has_header
from flowfront_solvers.formats.tables.table import read_table
from flowfront_solvers.formats.workbook import is_workbook, workbook_sheets
from flowfront_solvers.shop.values import shown

_log = logging.getLogger("flowfront")

FORMATS = ("json", "table", *LAYOUTS)

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")


def read_shops(
    path: Path, format: str | None, options: Options, explain: Explain | None
) -> list[Shop]:
    """The JSON content of each shop in the file, not yet validated."""
    data, place = read_bytes(path), str(path)
    if is_workbook(data) and format in (None, "table"):
        return [read_table(workbook_sheets(data, place, options.decimal), options, explain)]
    text = decode(data, place, encoding=options.encoding, explain=explain)
    if not text.strip():
        raise InputError(f"{place}: The file is empty.")

    if format == "json" or (format is None and _is_json(text, path)):
        _refuse_table_options(options, place, "json")
        return _json_shops(text, place)
    if format != "table" and (shops := _layout_shops(text, path, format, options, explain)):
        return shops
    return [_table_shop(text, place, options, explain)]


def _table_shop(text: str, place: str, options: Options, explain: Explain | None) -> Shop:
    sheet = text_sheet(text, place, spaces=True, decimal=options.decimal)
    return read_table([sheet], options, explain)


def _is_json(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".json" or bool(re.match(r"\s*(\{|\[\s*[\[{])", text))


def _json_shops(text: str, place: str) -> list[Shop]:
    content = parse_json(text, place)
    shops = content if isinstance(content, list) and content else [content]
    if not all(isinstance(shop, dict) for shop in shops):
        raise InputError(
            f'{place}: An instance is an object such as {{"processing": [[3, 2], [1, 4]]}}, '
            f"not {shown(content)}."
        )
    return shops


def _layout_shops(
    text: str, path: Path, format: str | None, options: Options, explain: Explain | None
) -> list[Shop] | None:
    """The shops of the one layout that fits, or None if the text is to be read as a table."""
    require_few_lines(text, str(path))
    lines = Lines(text, options.decimal)
    fits: dict[str, list[Shop]] = {}
    misfits: dict[str, Misfit] = {}
    for name in [format] if format else (name for name in LAYOUTS if not LAYOUTS[name].on_request):
        cursor = Cursor(lines)
        try:
            shops = LAYOUTS[name].read(cursor)
            cursor.finish()
            fits[name] = shops
        except Misfit as misfit:
            misfits[name] = misfit
    if "orlib" in fits:
        # With a single instance, its heading also passes for the title of a file of pairs.
        fits = {"orlib": fits["orlib"]}
    if "pairs" in misfits and misfits["pairs"].at_end:
        # Pairs that were cut short can have the shape of a matrix.
        fits = {}

    maybe_table = format is None and path.suffix.lower() in _TABLE_SUFFIXES
    if not fits:
        if maybe_table or (format is None and _is_headed_table(text, path)):
            return None
        raise _closest(misfits, path)
    meanings = {name: LAYOUTS[name].summary for name in fits}
    if maybe_table and _is_table(text, path, options):
        meanings["table"] = "a row per job from the first line on"
    if len(meanings) > 1 and ("table" in meanings or not _alike(list(fits.values()))):
        choices = " or ".join(f"--format {name} ({what})" for name, what in meanings.items())
        raise InputError(f"{path}: The file fits layouts that differ in meaning. Give {choices}.")

    name, shops = next(iter(fits.items()))
    _refuse_table_options(options, str(path), name)
    if format is None and LAYOUTS[name].bare:
        jobs, stages = shops[0]["processing"].shape
        other = "machines-first" if name == "job-rows" else "machines-first-job-rows"
        hint = f" If its first number counts machines, give --format {other}." * (jobs < stages)
        say = explain or (_log.warning if hint else _log.info)
        say(f"{path} was read as {name}: {jobs} jobs, {stages} stages, {meanings[name]}.{hint}")
    return shops


def _is_headed_table(text: str, path: Path) -> bool:
    # Quotes are dropped so that a faulty one is reported by the table reader, with its line.
    top = re.sub(r'"[^"\n]*"', "x", text[:200_000]).replace('"', "")
    try:
        return has_header(text_sheet(top, str(path), spaces=True))
    except InputError:
        return False


def _is_table(text: str, path: Path, options: Options) -> bool:
    try:
        _table_shop(text, str(path), options, lambda _: None)
    except InputError:
        return False
    return True


def _alike(readings: list[list[Shop]]) -> bool:
    return len({json.dumps(shops, default=np.ndarray.tolist) for shops in readings}) == 1


def _closest(misfits: dict[str, Misfit], path: Path) -> InputError:
    name, misfit = max(misfits.items(), key=lambda item: item[1].progress)
    message = f"{path}:{misfit.line}: {misfit.reason}"
    if len(misfits) > 1:
        message += (
            f" No known layout fits; {name} ({LAYOUTS[name].summary}) comes closest. "
            "For times without a header, a row per job, give --format table."
        )
    return InputError(message)


def _refuse_table_options(options: Options, place: str, format: str) -> None:
    for name in options.of_tables:
        raise InputError(f"{place}: '{name}' applies to tables, and this file is {format}.")
