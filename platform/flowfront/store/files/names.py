"""The names of a store's files. Of those that belong to one study, the latest counts."""

import hashlib
import secrets
import time
from collections.abc import Iterable, Sequence

from flowfront.store.files.filesystem import MARK, Files


def study_tag(study: str) -> str:
    """The end of the names of a study's files. Its own name may hold any character."""
    return "-" + hashlib.sha256(study.encode()).hexdigest()[:16]


def revisions(files: Files, folder: str, study: str) -> list[str]:
    """A study's files in a folder, oldest first."""
    return [name for name in files.sizes(folder) if name.endswith(f"{study_tag(study)}.parquet")]


def latest(names: Iterable[str]) -> list[str]:
    """The last file of each study."""
    return list({tag_of(name): name for name in sorted(names)}.values())


def plan_of(study_file: str) -> str:
    return "plans/" + study_file.removeprefix("studies/")


def stamp_of(name: str) -> int:
    """The number with which a file's name starts. Of two files, the later has the greater."""
    digits = name.rpartition("/")[2].partition("-")[0]
    return int(digits) if digits.isascii() and digits.isdigit() else 0


def new_name(folder: str, after: Sequence[str] = (), tag: str = "", mark: str | None = None) -> str:
    """An unused name, stamped later than all of `after` even if their writer's clock is ahead."""
    stamp = max([time.time_ns() // 1000, *(stamp_of(name) + 1 for name in after)])
    return f"{folder}/{stamp:017d}-{secrets.token_hex(4)}{f'-{mark}' if mark else ''}{tag}.parquet"


def marked(name: str, mark: str | None) -> str:
    """For a file's copy, which keeps its place among the others."""
    start, _, tag = unmarked(name).removesuffix(".parquet").partition("-")
    token, dash, tag = tag.partition("-")
    return f"{start}-{token}-{mark}{dash}{tag}.parquet"


def unmarked(name: str) -> str:
    """The same for a file and all its copies."""
    return MARK.sub("", name)


def tag_of(name: str) -> str:
    return "-" + name.removesuffix(".parquet").rpartition("-")[2]
