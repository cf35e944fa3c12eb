"""The one place where users' files become text, however they were saved."""

import codecs
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from flowfront_solvers.errors import InputError, suggestion

_log = logging.getLogger("flowfront")

MOST_BYTES = 256 * 2**20
MOST_LINES = 1_100_000  # a little more than a spreadsheet has

Explain = Callable[[str], None]

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or a workbook, not a text file",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF file, not a text file",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as plain .xlsx",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp1252", "cp932", "gb18030", "cp949", "cp950"]
_WESTERN_SIGNS = "\xa0\xad€£¥°µ§©®±²³·×«»–—‘’“”„…•´¿¡"
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f")


_listener = ContextVar[Callable[[Path, bytes], object]]("listener")


@contextmanager
def noting_reads(listener: Callable[[Path, bytes], object]) -> Iterator[None]:
    """Tell of each file that is read in this block, and not in another such block inside it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def read_text(
    path: str | Path,
    *,
    encoding: str | None = None,
    most_bytes: int = MOST_BYTES,
    explain: Explain | None = None,
) -> str:
    """A file's text, with \\n for every kind of line end."""
    return decode(read_bytes(path, most_bytes), str(path), encoding=encoding, explain=explain)


def read_bytes(path: str | Path, most_bytes: int = MOST_BYTES) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            # A pipe reports no size, so the read is bounded too.
            if path.stat().st_size <= most_bytes:
                data = file.read(most_bytes + 1)
                if len(data) <= most_bytes:
                    if listener := _listener.get(None):
                        listener(path, data)
                    return data
    except FileNotFoundError:
        raise InputError(f"{path}: There is no such file.{_similar_file(path)}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: This is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: The file cannot be read: {cause}.") from None
    raise InputError(f"{path}: The file is larger than the limit of {most_bytes / 2**20:g} MB.")


def decode(
    data: bytes, place: str, *, encoding: str | None = None, explain: Explain | None = None
) -> str:
    """Text by its byte-order mark, else `encoding`, else UTF-8, else the likeliest code page."""
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"{place}: This is {kind}.")
    encoding = _marked_encoding(data) or encoding or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{place}: There is no encoding '{encoding}'. Try cp1252.") from None
    except ValueError as error:
        if encoding:
            raise InputError(f"{place}: The file is not valid {encoding}: {error}.") from None
        text, encoding = _legacy_text(data)
        if "\0" not in text:
            (explain or _log.warning)(
                f"{place} is not UTF-8 and was read as {encoding}. That guess is unsure: if names "
                "look wrong, save it as UTF-8, or give a table's --encoding."
            )
    # DOS ends files with Ctrl-Z.
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{place}: This is not a text file, or it is damaged: it has NUL bytes.")
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text


def require_few_lines(text: str, place: str) -> None:
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{place}: The file has more lines than the limit of {MOST_LINES:,}.")


def _legacy_text(data: bytes) -> tuple[str, str]:
    """Text that is not UTF-8 throughout, and the name of what it is instead."""
    sample = data[:200_000].decode("utf-8", errors="replace")
    stray = sample.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", sample)) > 4 * stray > 0:
        mixed = data.decode("utf-8", errors="surrogateescape")
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
        return mixed.translate(western), "UTF-8 with stray cp1252 bytes"
    encoding = _code_page(data)
    return data.decode(encoding, errors="replace"), encoding


def _similar_file(path: Path) -> str:
    try:
        hint = suggestion(path.name, (sibling.name for sibling in path.parent.iterdir()))
    except OSError:
        return ""
    return f" {hint}" if hint.endswith("?") else ""


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark shows in its digits and punctuation: every other byte is 0."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 <= len(data[:4096]) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str:
    """Detectors go astray on tables with a few accents, so plausible Western text is kept."""
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())
    western = sample.decode("cp1252", errors="replace")
    unusual = {character for character in western if not character.isascii()} - {*_WESTERN_SIGNS}
    foreign = re.search(r"[^\x00-\x7f\xa0]{4}|\b[^\x00-\x7f\W]{3}\b", western)
    if all(map(str.isalpha, unusual)) and not foreign:
        is_czech = unusual & {*"ýšžŠŽ"} and unusual & {*"ìøèùÈØ"}  # no Western language has both
        return "cp1250" if is_czech else "cp1252"

    words = re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", sample[:20_000])
    if known := _by_script(words):
        return known

    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _by_script(words: list[bytes]) -> str | None:
    """Russian, Chinese and Korean share their bytes. A few names are too little for a detector."""
    runs = [run for word in words for run in re.findall(rb"[\x80-\xff]+", word)]
    russian = [run.decode("cp1251", errors="replace") for run in runs]
    letters = "".join(russian).lower()
    cased = all(re.fullmatch("[«№]?([А-ЯЁ]?[а-яё]*|[А-ЯЁ]+)»?", word) for word in russian)
    common = sum(map(letters.count, "оеаинтсрвлк")) > 0.55 * len(letters)
    if (
        cased
        and common
        and max(map(len, runs), default=0) > 2
        and not all(map(str.isupper, russian))
    ):
        return "cp1251"
    if not all(len(run) % 2 == 0 and min(run) > 0xA0 for run in runs):
        return "cp1251" if cased and common and len(letters) > 3 * len(runs) else None
    # Korean's syllables end where the common Chinese characters are little more than half way.
    leads = [lead for run in runs for lead in run[::2] if lead >= 0xB0]
    if leads and sum(lead <= 0xD7 for lead in leads) >= 0.8 * len(leads):
        return "cp949" if max(leads) <= 0xC8 else "gb18030"
    return None
