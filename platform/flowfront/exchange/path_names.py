"""Solvers, instances and seeds in the names of files and folders, as in nsga2_ta001_seed1.csv."""

import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from flowfront.exchange.front_files import ReadPoint, run_number
from flowfront.exchange.options import KEYS
from flowfront.exchange.origins import RUN, are_solvers, bare_name, origin_of
from flowfront.output.amounts import first_few
from flowfront_solvers.errors import InputError

Points = dict[Path, list[ReadPoint]]
Field = tuple[str, ...]  # one part of a path, in each of the files

_WILDCARD = re.compile(r"(\{[^{}]*\}|\*)")
_COUNTER = r"[sSrR]?(\d{1,9})"
_MOST_WILDCARDS = 12
_EXAMPLE = "--names '{instance}/{label}_{seed}'"


class Pattern:
    """The end of a path, in which {label}, {instance}, {seed} and * stand for any text."""

    def __init__(self, text: str) -> None:
        self.text, pieces = text, _WILDCARD.split(text)
        self._keys = [each.strip("{}") for each in pieces[1::2] if each != "*"]
        if set(self._keys) - set(KEYS) or len(pieces) > 2 * _MOST_WILDCARDS + 1:
            raise InputError(
                f"--names takes up to {_MOST_WILDCARDS} of {{label}}, {{instance}}, {{seed}} and "
                f"*, as in {_EXAMPLE}, and not '{text}'."
            )
        # Each ends where the text after it first stands, so that no name takes long to match.
        self._regex = re.escape(pieces[0])
        for at in range(1, len(pieces), 2):
            wildcard = "[^/]*?" if pieces[at] == "*" else "([^/]+?)"
            end = "$" * (at + 2 == len(pieces))
            self._regex += f"(?>{wildcard}{re.escape(pieces[at + 1])}{end})"

    def names(self, path: Path) -> dict[str, str] | None:
        """By key. Parts with the same key are joined, and the file's ending may be left out."""
        end = "/".join(Path(os.path.abspath(path)).parts[-1 - self.text.count("/") :])
        match = re.fullmatch(self._regex, bare_name(end)) or re.fullmatch(self._regex, end)
        if not match:
            return None
        found = list(dict.fromkeys(zip(self._keys, match.groups(), strict=True)))
        return {key: "_".join(text for own, text in found if own == key) for key in self._keys}

    def fitting(self, paths: Sequence[Path], say: Callable[[str], None]) -> list[Path]:
        fitting = [path for path in paths if self.names(path) is not None]
        if paths and not fitting:
            raise InputError(f"No file fits --names '{self.text}'. The first is {paths[0]}.")
        if others := sorted(map(str, set(paths) - set(fitting))):
            say(f"Left out, since they do not fit --names: {first_few(others)}.")
        return fitting

    def named(self, files: Points) -> Points:
        return {path: _named(points, self.names(path) or {}) for path, points in files.items()}


def _named(points: list[ReadPoint], names: Mapping[str, str]) -> list[ReadPoint]:
    """What a file says itself is added to what its name says."""

    def joined(key: str, own: str | None) -> str | None:
        return "_".join(filter(None, dict.fromkeys([names.get(key), own]))) or None

    counter = re.fullmatch(_COUNTER, names.get("seed", ""))
    seed = run_number(counter[1] if counter else names["seed"]) if "seed" in names else None
    is_one_run = len({point.run for point in points}) == 1
    named = []
    for point in points:
        label, instance = joined("label", point.label), joined("instance", point.instance)
        if seed is not None:
            point = point._replace(run=seed if is_one_run else (seed, point.run), numbered=True)
        named.append(point._replace(label=label, instance=instance))
    return named


def implied_pattern(files: Points, has_label: bool, has_instance: bool) -> Pattern | None:
    """What the paths must mean, where neither an option nor the files give solver or instance.

    A part such as seed1 is the seed. The others are told by what is missing, or else asked about.
    """
    if not files:
        return None
    points, origins = [p for own in files.values() for p in own], list(map(origin_of, files))
    has_label = has_label or all(each.label for each in origins) or all(p.label for p in points)
    has_instance = has_instance or all(point.instance for point in points)
    parts = _Parts(list(files), stated=tuple(own[0].instance for own in files.values()))
    stem_has_seed = (
        len(files) > 1 and parts.roles and not any(each.in_own_folder for each in origins)
    )
    if has_label and (not stem_has_seed or (has_instance and parts.free)):
        return None
    missing = ["label"] * (not has_label) + ["instance"] * (not has_instance)
    patterns = parts.readings(missing)
    if parts.ends_in_counter():
        # Where no other part is left for the instance, the numbers may as well be those.
        may_be_instances = not has_instance and len(parts.free) <= len(missing)
        parts.roles[parts.free.pop()] = "seed"
        patterns = parts.readings(missing) + (patterns if may_be_instances else [])
    if len(patterns) < 2:
        return next(iter(patterns), None)
    ways = " or ".join(f"--names {shlex.quote(each.text)}" for each in patterns)
    raise InputError(
        f"{next(iter(files))}: nothing says which part of this path is the solver, the instance or "
        f"the seed. Give {ways}."
    )


class _Parts:
    """Those of several paths. `free` has the places of those that vary and have no role yet."""

    def __init__(self, paths: Sequence[Path], stated: tuple[str | None, ...]) -> None:
        self.fields, self._separators = _fields(paths)
        seeds = [at for at, field in enumerate(self.fields) if all(map(RUN.fullmatch, field))]
        self.roles = dict.fromkeys(seeds, "seed")
        others = {at: f for at, f in enumerate(self.fields) if at not in seeds and f != stated}
        self.free = _varying(others)

    def ends_in_counter(self) -> bool:
        return bool(self.free) and not self.roles and _counts_runs(self.fields[self.free[-1]])

    def readings(self, missing: list[str]) -> list[Pattern]:
        """The likely ways to give the free parts the missing roles. What is left may be a seed."""
        solvers = [at for at in self.free if are_solvers(self.fields[at])]
        shared = self._shared("label") if "label" in missing and not solvers else {}
        if "instance" in missing and len(self.free) + bool(shared) < len(missing):
            shared |= self._shared("instance")
        missing = [key for key in missing if key not in shared.values()]
        if len(self.free) < len(missing):
            return []
        if len(missing) < 2:
            ways = [dict.fromkeys(self.free, key) for key in missing or reversed(KEYS)]
        else:
            instance = dict.fromkeys(self.free, "instance")
            ways = [instance | {at: "label"} for at in solvers or self.free]
        if missing and len(self.free) > len(missing):
            ways += [way | {self.free[-1]: key} for way in ways for key in ("seed", "label")]
        texts = dict.fromkeys(self._pattern(shared | self.roles | way) for way in ways)
        return list(map(Pattern, texts))[:6]

    def _shared(self, key: str) -> dict[int, str]:
        """The parts that the names of all files share. Only a well-known solver is told so."""
        in_stem = list(enumerate(self.fields))[self._separators.count("/") :]
        alike = {at: own for at, own in in_stem if len(set(own)) == 1 and at not in self.roles}
        return {at: key for at, own in alike.items() if are_solvers(own) == (key == "label")}

    def _pattern(self, roles: Mapping[int, str]) -> str:
        marks = {at: f"{{{role}}}" for at, role in roles.items()}
        return "".join(marks.get(at, "*") + after for at, after in enumerate(self._separators))


def _fields(paths: Sequence[Path]) -> tuple[list[Field], list[str]]:
    """The parts below the paths' common folder, and what follows each, if they are as deep."""
    whole = [Path(os.path.abspath(path)) for path in paths]
    common = os.path.commonpath([path.parent for path in whole])
    folders = [path.parent.relative_to(common).parts for path in whole]
    if len(set(map(len, folders))) > 1:
        return [], []
    stems = [[bare_name(path.name)] for path in whole]
    split = [re.split(r"(?<!seed)(?<!run)_", stem, flags=re.IGNORECASE) for [stem] in stems]
    counts = set(map(len, split))
    if len(counts) == 1 and len(folders[0]) + min(counts) <= _MOST_WILDCARDS:
        stems = split if all(map(all, split)) else stems
    separators = ["/"] * len(folders[0]) + ["_"] * (len(stems[0]) - 1) + [""]
    return [*zip(*folders, strict=True), *zip(*stems, strict=True)], separators


def _varying(fields: Mapping[int, Field]) -> list[int]:
    """Of those that split the files alike, as a folder and a prefix may, only the first."""
    first: dict[tuple[int, ...], int] = {}
    for at, field in fields.items():
        numbers = {value: number for number, value in enumerate(dict.fromkeys(field))}
        if len(numbers) > 1:
            first.setdefault(tuple(numbers[value] for value in field), at)
    return list(first.values())


def _counts_runs(field: Field) -> bool:
    """As 1, 2, 3 and S1, S2, S3 do."""
    matches = (re.fullmatch(_COUNTER, each) for each in field)
    numbers = {int(each[1]) if each else -1 for each in matches}
    return min(numbers) in (0, 1) and max(numbers) - min(numbers) < len(numbers)
