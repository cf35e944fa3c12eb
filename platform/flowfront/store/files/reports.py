"""Which file in a store's folder of reports is a study's."""

import re
from contextlib import suppress
from html import unescape
from pathlib import Path

from flowfront.output.escaping import file_stem
from flowfront.store.files.names import study_tag

REPORTS = "reports"


def report_file(folder: Path, study: str) -> Path:
    """Names such as n<50 and n>50 give one file name. It belongs to whichever was first."""
    usual = folder / f"{file_stem(study)}.html"
    is_taken = _owner(usual) not in (None, study)
    return usual.with_stem(usual.stem + study_tag(study)[:9]) if is_taken else usual


def remove_report(store: Path, study: str) -> None:
    for page in (store / REPORTS).glob(f"{file_stem(study)}*.html"):
        if _owner(page) == study:
            with suppress(OSError):
                page.unlink()


def _owner(path: Path) -> str | None:
    with suppress(OSError), path.open(encoding="utf-8", errors="replace", newline="") as page:
        title = re.search("<title>(.*) · Flowfront report</title>", page.read(10_000), re.DOTALL)
        return unescape(title[1]) if title else None
    return None
