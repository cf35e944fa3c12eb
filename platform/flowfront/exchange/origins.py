"""Tells from a file's path whose fronts it holds, on which instance, and of which run."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from flowfront_solvers.errors import InputError, suggestion

_ENDINGS = re.compile(r"(\.(txt|dat|csv|tsv|xlsx|rf|pf|ref|xz|gz|bz2))+$", re.IGNORECASE)
_PACKED = re.compile(r"\.(xz|gz|bz2)$", re.IGNORECASE)
# jMetal writes ALGORITHM/PROBLEM/FUN.0, FUN0.tsv or FUN.0.tsv.
_FUN = re.compile(r"FUN[._]?(\d{0,9})")
_FUN_OR_VAR = re.compile(r"(FUN|VAR)[._]?\d{0,9}")
_RUN = re.compile(r"(?:run|seed|rep|trial)[ ._-]?(\d{1,9})", re.IGNORECASE)


class Origin(NamedTuple):
    instance: str
    folders: tuple[str, ...]  # above what gave its name, but for those that only number runs
    label: str | None = None
    run: int | None = None
    in_own_folder: bool = False  # the folder gave the name


def files_in(paths: Iterable[Path], say: Callable[[str], None]) -> list[Path]:
    """Each file once. A folder stands for the FUN files below it."""
    found: dict[str, Path] = {}
    for path in paths:
        below = [path]
        if path.is_dir():
            every = sorted(filter(Path.is_file, path.rglob("*")))
            below = [file for file in every if _FUN.fullmatch(_bare(file.name))]
            # jMetal's VAR files hold solutions, and no fronts.
            if others := [f for f in every if not _FUN_OR_VAR.fullmatch(_bare(f.name))]:
                say(f"Only runs' FUN files are read. Left out: {others[0]}, {len(others)} in all.")
            if not below:
                raise InputError(
                    f"{path} is a folder without jMetal's FUN files. Name files in it."
                )
        for file in below:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def origin_of(path: Path) -> Origin:
    every = Path(os.path.abspath(path)).parent.parts[1:]
    folders = tuple(name for name in every if not _RUN.fullmatch(name))
    jmetal = _FUN.fullmatch(_bare(path.name))
    if (numbered := jmetal or _RUN.fullmatch(_bare(path.name))) and folders:
        label = folders[-2] if jmetal and folders[1:] else None
        run = int(numbered[1]) if numbered[1] else None
        return Origin(folders[-1], folders[:-1], label, run, in_own_folder=True)
    return Origin(Path(_PACKED.sub("", path.name)).stem, folders)


def known_instance(name: str, known: Sequence[str], loosely: bool) -> str | None:
    """The one instance that a name stands for. `loosely`, it may hold more, as in ta001-mine."""
    if name in known:
        return name
    for fits in (
        lambda each: _bare(each) == _bare(name),
        lambda each: _bare(each).casefold() == _bare(name).casefold(),
        lambda each: loosely and re.search(rf"(?<![^\W_]){re.escape(each)}(?![^\W_])", name, re.I),
    ):
        if len(matches := list(filter(fits, known))) == 1:
            return matches[0]
    return None


def no_such_instance(path: Path, name: str, known: Sequence[str], from_path: bool) -> InputError:
    way_out = " Name the file after its instance, or give --instance." if from_path else ""
    hint = suggestion(name, known[:30])
    return InputError(f"{path}: the study has no instance '{name}'. {hint}{way_out}")


def _bare(name: str) -> str:
    return _ENDINGS.sub("", name)
