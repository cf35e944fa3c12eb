"""Tells from a file's path whose fronts it holds, on which instance, and of which run."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from flowfront_solvers.errors import InputError, suggestion

_ENDINGS = re.compile(r"(\.(txt|dat|csv|tsv|xlsx|npy|set|rf|pf|ref|xz|gz|bz2))+$", re.IGNORECASE)
_PACKED = re.compile(r"\.(xz|gz|bz2)$", re.IGNORECASE)
# jMetal writes ALGORITHM/PROBLEM/FUN.0, FUN0.tsv or FUN.0.tsv.
_FUN = re.compile(r"FUN[._]?(\d{0,9})")
# jMetalPy's examples write FUN.ALGORITHM.PROBLEM.
_NAMED_FUN = re.compile(r"FUN\.([^.]*[^.\d][^.]*)\.([^.]*[^.\d][^.]*)(?:\.(\d{1,9}))?")
_NO_FRONT = re.compile(r"(VAR|TIME)([._].*|\d*)")
RUN = re.compile(r"(?:run|seed|rep|trial)[ ._-]?(\d{1,9})", re.IGNORECASE)


class Origin(NamedTuple):
    instance: str
    folders: tuple[str, ...]  # above what gave its name, but for those that only number runs
    label: str | None = None
    run: int | None = None
    in_own_folder: bool = False  # the folder gave the name


def files_in(paths: Iterable[Path], say: Callable[[str], None]) -> list[Path]:
    """Each file once. A folder stands for the FUN files below it, or for those of an export."""
    found: dict[str, Path] = {}
    for path in paths:
        below = _fronts_below(path, say) if path.is_dir() else [path]
        for file in below:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _fronts_below(folder: Path, say: Callable[[str], None]) -> list[Path]:
    every = sorted(filter(Path.is_file, folder.rglob("*")))
    named = {file: bare_name(file.name) for file in every}
    fronts = [f for f in every if _FUN.fullmatch(named[f]) or _NAMED_FUN.fullmatch(named[f])]
    # Below the runs of a problem there are only snapshots of them.
    problems = {file.parent for file in fronts if origin_of(file).run is not None}
    fronts = [file for file in fronts if problems.isdisjoint(file.parents[1:])]
    fronts = fronts or [file for file in every if file.suffix == ".txt" and _is_exported(file)]
    if not fronts:
        raise InputError(f"{folder} is a folder without jMetal's FUN files. Name files in it.")
    if others := sorted(f for f in set(every) - set(fronts) if not _NO_FRONT.fullmatch(named[f])):
        say(f"Only runs' FUN files are read. Left out: {others[0]}, {len(others)} in all.")
    return fronts


def _is_exported(file: Path) -> bool:
    with suppress(OSError), file.open("rb") as opened:
        return b'\n# label "' in opened.read(1000)
    return False


def origin_of(path: Path) -> Origin:
    every = Path(os.path.abspath(path)).parent.parts[1:]
    folders = tuple(name for name in every if not RUN.fullmatch(name))
    if named := _NAMED_FUN.fullmatch(bare_name(path.name)):
        return Origin(named[2], folders, named[1], int(named[3]) if named[3] else None, True)
    jmetal = _FUN.fullmatch(bare_name(path.name))
    if (numbered := jmetal or RUN.fullmatch(bare_name(path.name))) and folders:
        label = folders[-2] if jmetal and folders[1:] else None
        run = int(numbered[1]) if numbered[1] else None
        return Origin(folders[-1], folders[:-1], label, run, in_own_folder=True)
    return Origin(Path(_PACKED.sub("", path.name)).stem, folders)


def known_instance(name: str, known: Collection[str], loosely: bool) -> str | None:
    """The one instance that a name stands for. `loosely`, it may hold more, as in ta001-mine."""
    if name in known:
        return name
    for fits in (
        lambda each: bare_name(each) == bare_name(name),
        lambda each: bare_name(each).casefold() == bare_name(name).casefold(),
        lambda each: loosely and re.search(rf"(?<![^\W_]){re.escape(each)}(?![^\W_])", name, re.I),
    ):
        if len(matches := list(filter(fits, known))) == 1:
            return matches[0]
    return None


def no_such_instance(path: Path, name: str, known: Collection[str], from_path: bool) -> InputError:
    way_out = " Name the file after its instance, or give --instance." if from_path else ""
    hint = suggestion(name, list(known)[:30])
    return InputError(f"{path}: the study has no instance '{name}'. {hint}{way_out}")


def bare_name(name: str) -> str:
    return _ENDINGS.sub("", name)
