"""Opens a user's table of results, be it text or a workbook, compressed or not."""

import io
import re
from importlib import import_module
from pathlib import Path

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import MOST_BYTES, Explain, decode, read_bytes
from flowfront_solvers.formats.sheet_reading import text_sheet
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.workbook import is_workbook, workbook_sheets

_COMPRESSED = {b"\xfd7zXZ": "lzma", b"\x1f\x8b": "gzip", b"BZh": "bz2"}
_NUMBERS = re.compile(r"[-+.,0-9eE \t]*")


def first_sheet(path: Path, say: Explain) -> Sheet:
    data, place = unpacked(path), str(path)
    if not is_workbook(data):
        return numbers_sheet(decode(data, place), place, None)
    sheet, *others = workbook_sheets(data, place, None)
    if others:
        titles = ", ".join(str(other.title) for other in others)
        say(f"{path}: only the first sheet is read, and not {titles}.")
    return sheet


def numbers_sheet(text: str, place: str, decimal: str | None) -> Sheet:
    # Between bare numbers, tabs and spaces are all the same, as they are to moocore.
    if all(_NUMBERS.fullmatch(line) for line in text.split("\n") if line.strip()[:1] != "#"):
        text = re.sub(r"(?m)^[ \t]+", "", text).replace("\t", " ")
    return text_sheet(text, place, spaces=True, decimal=decimal)


def unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    for start, module in _COMPRESSED.items():
        if data.startswith(start):
            try:
                with import_module(module).open(io.BytesIO(data)) as file:
                    data = file.read(MOST_BYTES + 1)
            except Exception as error:  # each module has errors of its own
                raise InputError(f"{path}: The file cannot be unpacked: {error}.") from None
            if len(data) > MOST_BYTES:
                raise InputError(f"{path}: The file unpacks to over {MOST_BYTES >> 20} MB.")
            break
    return data
