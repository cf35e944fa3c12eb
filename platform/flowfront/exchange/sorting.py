"""Sorts the points of many files into solvers, instances and runs, and says what it assumed."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flowfront.analysis.fronts import Floats, own_nondominated
from flowfront.exchange.front_files import ReadPoint
from flowfront.exchange.origins import RUN, Origin, known_instance, no_such_instance, origin_of
from flowfront.output.amounts import first_few, plural
from flowfront_solvers.errors import InputError, suggestion

REFERENCE = "(reference)"
Place = tuple[str, str]  # a solver and an instance
Runs = dict[tuple[Path, object], list[tuple[float, ...] | None]]


@dataclass
class Sorter:
    label: str | None
    instance: str | None
    reference: bool
    known: Collection[str]  # the study's instances
    closed: bool  # the study was swept, so no other instance can be added
    signs: Floats
    files_are_told: bool = False  # it is known what their names stand for
    notes: list[str] = field(default_factory=list)
    _runs: dict[Place, Runs] = field(default_factory=lambda: defaultdict(dict))
    _guessed: dict[Place, dict[Path, Origin]] = field(default_factory=lambda: defaultdict(dict))
    _numbered: set[tuple[Path, object]] = field(default_factory=set)  # by the user

    def wanted(self, paths: list[Path]) -> list[Path]:
        """An option picks from among jMetal's folders as it does from a column."""
        for key, option in (("label", self.label), ("instance", self.instance)):
            origins = {path: origin_of(path) for path in paths}
            values = {path: getattr(each, key) for path, each in origins.items() if each.label}
            if option and self._picks(list(values.values()), key, option, "The folders have"):
                paths = [path for path in paths if values.get(path, option) == option]
        if self.instance and paths[1:]:
            chosen = known_instance(self.instance, self.known, False)
            for path in paths:
                named_after = known_instance(origin_of(path).instance, self.known, False)
                if named_after not in (None, chosen):
                    raise InputError(
                        f"{path} is named after another instance than '{self.instance}'. Leave "
                        "out --instance or this file."
                    )
        return paths

    def add(self, files: Mapping[Path, list[ReadPoint]]) -> None:
        for key, option in (("label", self.label), ("instance", self.instance)):
            values = [getattr(point, key) for points in files.values() for point in points]
            subject = "The files have" if len(files) > 1 else f"{next(iter(files), '')} has"
            if option and self._picks(values, key, option, subject):
                files = {
                    path: [point for point in points if getattr(point, key) in (option, None)]
                    for path, points in files.items()
                }
        for path, points in files.items():
            self._add(path, points)

    def _add(self, path: Path, points: list[ReadPoint]) -> None:
        origin = origin_of(path)
        given = dict.fromkeys(self.instance or point.instance for point in points)
        names = {name: self._instance_name(name, path, origin) for name in given}
        if len(set(names.values())) < len(names):
            raise InputError(f"{path} spells one instance in several ways. Keep to one.")
        path_gives_run = origin.run is not None and len({point.run for point in points}) == 1
        for point in points:
            owner = REFERENCE if self.reference else self.label or point.label or origin.label
            if not owner or not owner.strip():
                raise InputError(
                    f"{path} names no solver. Give --label NAME, or --reference. If the file or "
                    "its folder is named after it, give --names '{label}' or --names '{label}/*'."
                )
            place = owner, names[self.instance or point.instance]
            run = origin.run if path_gives_run else point.run
            self._runs[place].setdefault((path, run), []).append(point.values)
            if point.numbered or path_gives_run:
                self._numbered.add((path, run))
            if not (self.instance or point.instance):
                self._guessed[place][path] = origin

    def fronts(self) -> dict[Place, dict[int, Floats | None]]:
        """By solver and instance, then by seed. A failed run has None."""
        self._check_guesses()
        fronts = {place: self._by_seed(place, runs) for place, runs in self._runs.items()}
        listed = (points for runs in self._runs.values() for points in runs.values())
        read = sum(point is not None for points in listed for point in points)
        if dropped := read - sum(map(point_count, fronts.values())):
            self.notes.append(f"Left out as dominated or repeated: {plural(dropped, 'point')}.")
        new = list(dict.fromkeys(name for _, name in fronts if name not in self.known))
        if new and self.known:
            self.notes.append(
                f"The study had no fronts on {first_few(new)} so far, "
                f"only on {first_few([*self.known])}."
            )
        return fronts

    def _picks(self, values: list[str | None], key: str, option: str, subject: str) -> bool:
        """An option renames an only solver or instance, and picks one from among several."""
        present = [value for value in dict.fromkeys(values) if value is not None]
        if len(present) > 1 and option not in present:
            raise InputError(
                f"{subject} several values of {key}, and '{option}' is none of them. "
                f"Leave out --{key} to import all. {suggestion(option, present[:30])}"
            )
        if len(present) > 1:
            others = first_few([value for value in present if value != option])
            self.notes.append(f"{subject} more than the {key} '{option}'. Left out: {others}.")
        return len(present) > 1

    def _instance_name(self, given: str | None, path: Path, origin: Origin) -> str:
        name = given or origin.instance
        loosely = given is None and (self.closed or self.reference)
        # Where any name is welcome, another spelling may well be meant as another instance.
        found = known_instance(name, self.known, loosely) if self.closed or not given else None
        if found is None and loosely:  # such as run7.txt on an instance run7, or ta001/front.txt
            tried = (path.stem, *origin.folders[-1:])
            found = next(filter(None, (known_instance(n, self.known, False) for n in tried)), None)
        if found is None and self.closed:
            raise no_such_instance(path, name, self.known, from_path=given is None)
        if found and found != name and not self.closed:
            self.notes.append(f"{path} is taken to be on the instance '{found}'.")
        return found or name

    def _check_guesses(self) -> None:
        """A file's name alone must not merge two instances, nor hide a reference from its runs."""
        for (owner, name), origins in self._guessed.items():
            (path, first), *others = origins.items()
            apart = [other for other, each in others if each.folders != first.folders]
            if apart and name not in self.known:
                raise InputError(
                    f"{path} and {apart[0]} would both be the instance '{name}'. If they are, give "
                    "--instance. Otherwise import each with an --instance of its own."
                )
            if others and (apart or not first.in_own_folder):
                self.notes.append(
                    f"Taken together for {owner} on '{name}': {first_few(list(map(str, origins)))}."
                )
        lost = [name for _, name in self._guessed if name not in self.known]
        if self.reference and self.known and len(lost) == len(self._runs) > 0:
            path = next(iter(self._guessed[REFERENCE, lost[0]]))
            raise no_such_instance(path, lost[0], self.known, from_path=True)

    def _by_seed(self, place: Place, runs: Runs) -> dict[int, Floats | None]:
        """The files' own numbers are the seeds if they tell all runs apart, else 1, 2, 3, ..."""
        if self.reference:
            return {1: self._front([point for points in runs.values() for point in points])}
        numbers = [run for _, run in runs if isinstance(run, int)]
        seeds = numbers if len(set(numbers)) == len(runs) else range(1, len(runs) + 1)
        if seeds is not numbers:
            self._check_namesakes(place, runs)
        if seeds is not numbers and (own := [key[1] for key in runs if key in self._numbered]):
            self.notes.append(
                f"The runs of {place[0]} on '{place[1]}' are numbered 1 to {len(runs)} as read. "
                f"Their own numbers repeat or are no seeds: {first_few(list(map(str, own)))}."
            )
        return dict(zip(seeds, map(self._front, runs.values()), strict=True))

    def _front(self, points: list[tuple[float, ...] | None]) -> Floats | None:
        found = list(filter(None, points))
        return own_nondominated(np.array(found), self.signs) if found else None

    def _check_namesakes(self, place: Place, runs: Runs) -> None:
        """Two tables may each have an instance 1, and mean different ones."""
        first, *others = dict.fromkeys(path for path, _ in runs)
        are_runs = all(RUN.search(str(path)) for path in (first, *others))
        is_told = self.instance or place in self._guessed or self.files_are_told or are_runs
        if others and not is_told:
            ways = " or ".join(f"--names '{{{role}}}'" for role in ("instance", "seed", "label"))
            raise InputError(
                f"{first} and {others[0]} both have runs of {place[0]} on '{place[1]}'. Say what "
                f"tells the files apart: {ways}."
            )


def point_count(runs: Mapping[int, Floats | None]) -> int:
    return sum(len(front) for front in runs.values() if front is not None)
