"""Tells from a file's path whose fronts it holds, on which instance, and of which run."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.words import has, is_one_of

_ENDINGS = re.compile(
    r"(\.(txt|dat|csv|tsv|xlsx|npy|sets?|out|obj|rf|pf|ref|xz|gz|bz2))+$", re.IGNORECASE
)
_PACKED = re.compile(r"\.(xz|gz|bz2)$", re.IGNORECASE)
# jMetal writes ALGORITHM/PROBLEM/FUN.0, FUN0.tsv or FUN.0.tsv.
_FUN = re.compile(r"FUN[._]?(\d{0,9})")
# jMetalPy's examples write FUN.ALGORITHM.PROBLEM.
_NAMED_FUN = re.compile(r"FUN\.([^.]*[^.\d][^.]*)\.([^.]*[^.\d][^.]*)(?:\.(\d{1,9}))?")
_NO_FRONT = re.compile(r"(VAR|TIME)([._].*|\d*)")
_NO_RESULTS = "notes, readme, license, log, config, params, parameters, settings"
_WELL_KNOWN = "*nsga*, *moea*, spea*, ibea, sms*, *mopso, smpso, gde3, paes, mocell, parego"
RUN = re.compile(r"(?:run|seed|rep|trial)[ ._-]?(\d{1,9})", re.IGNORECASE)


class Origin(NamedTuple):
    instance: str
    folders: tuple[str, ...]  # above what gave its name, but for those that only number runs
    label: str | None = None
    run: int | None = None
    in_own_folder: bool = False  # the folder gave the name


def files_in(paths: Iterable[Path], say: Callable[[str], None], every: bool = False) -> list[Path]:
    """Each file once. A folder stands for the results below it, or for `every` file there."""
    found: dict[str, Path] = {}
    for path in paths:
        below = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        if path.is_dir() and not every:
            below = _fronts_among(below, path, say)
        for file in below:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _fronts_among(every: list[Path], folder: Path, say: Callable[[str], None]) -> list[Path]:
    """jMetal's FUN files, else those of an export, else pymoo's F, else all files of data."""
    named = {file: bare_name(file.name) for file in every}
    fronts = [f for f in every if _FUN.fullmatch(named[f]) or _NAMED_FUN.fullmatch(named[f])]
    # Below the runs of a problem there are only snapshots of them.
    problems = {file.parent for file in fronts if origin_of(file).run is not None}
    fronts = [file for file in fronts if problems.isdisjoint(file.parents[1:])]
    fronts = fronts or [file for file in every if file.suffix == ".txt" and _is_exported(file)]
    data = [f for f in every if named[f] != f.name and not is_one_of(_NO_RESULTS, named[f])]
    data = [file for file in data if not file.name.startswith((".", "~$"))]
    fronts = fronts or [file for file in data if re.fullmatch(r"(.*[._-])?F", named[file])] or data
    if not fronts:
        raise InputError(f"{folder} has no FUN, CSV or text files. Name files in it.")
    if others := sorted(f for f in set(every) - set(fronts) if not _NO_FRONT.fullmatch(named[f])):
        say(f"Not all files hold runs' fronts. Left out: {others[0]}, {len(others)} in all.")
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


def are_solvers(names: Iterable[str]) -> bool:
    """Whether one of them is an algorithm that no instance would be named after."""
    return any(has(_WELL_KNOWN, name) for name in set(names))


def bare_name(name: str) -> str:
    return _ENDINGS.sub("", name)
