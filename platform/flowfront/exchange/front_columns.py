"""Decides what each column of a table of results holds, and asks where that is open."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from statistics import median

from flowfront.exchange.options import KEYS, OTHERS, UNREAD, VALUES, ImportOptions
from flowfront.exchange.origins import are_solvers
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.words import folded, has, is_one_of, without

_SPELLINGS = {
    "label": "label, alg, algo, algorit*, solver, method, methode, heuristic, optimi*er",
    "instance": "instance, inst, problem, probleme, prob, dataset, data set, benchmark, case",
    "seed": "*seed, run, runid, set, trial, rep, repl, replicate, replication, repetition",
}
_FILLERS = "name, id, no, nr, number, index, rng, random, test"  # as in 'Random seed' and 'Run no.'
_NUMBERED = re.compile(r"(f|obj|objective|values?|y|)(\d|10)")
_VARIABLE = re.compile(r"(x|var|g|constr)\d+")
# What papers print beside their solvers' columns.
_NO_SOLVER = """n, m, size, jobs, machines, stages, best, known, bks, ub, lb, opt*, bound, gap, rpd,
    arpd, mean, avg, average, median, min, max, worst, std, sd, time, cpu, sec*, s, ms, runtime,
    value, result, score, iter*, eval*, gen*ion*"""
_NO_VALUE = re.compile(r"|[-–—]+|n/?a|nan|null|none|[-+]?inf(inity)?", re.IGNORECASE)
_MOST_APART = 3  # the ratio of two solvers' usual values


def is_missing(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell))


def names_objectives(cells: Sequence[str], options: ImportOptions) -> bool:
    return bool(_objective_columns(cells, options)) and not all(map(is_number, filter(None, cells)))


def _objective_columns(cells: Sequence[str], options: ImportOptions) -> list[int]:
    """By their names, or numbered as in f1 and f2 with none to spare."""
    names, wanted = list(map(folded, cells)), list(map(folded, options.objectives))
    for spelt, sought in ((cells, options.objectives), (names, wanted)):
        if len(set(sought)) == len(sought) and all(each and each in spelt for each in sought):
            return [spelt.index(each) for each in sought]
    series = defaultdict[str, dict[str, int]](dict)
    for place, match in enumerate(map(_NUMBERED.fullmatch, names)):
        if match:
            series[match[1]].setdefault(match[2], place)
    bare = sorted(map(int, series.get("", ())))
    if bare not in ([*range(len(bare))], [*range(1, len(bare) + 1)]):  # these are values
        del series[""]
    own = series.get("f") or next(iter(series.values()), {})
    return [own[number] for number in sorted(own, key=int)] if len(own) == len(wanted) else []


def _is_spelt(spellings: str, heading: str) -> bool:
    heading = heading.replace("random_state", "seed")  # scikit-learn's name for it
    return is_one_of(spellings, without(_FILLERS, heading))


class Columns:
    """`roles` has a role for each column, or None if nothing says what it holds."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row | None,
        rows: list[Row],
        options: ImportOptions,
        groups: Sequence[str] = (),
    ) -> None:
        self._sheet, self._rows, self._options = sheet, rows, options
        self.signs = options.signs
        self._place = sheet.place((header or rows[0]).line)
        self.headings = header.cells if header else [""] * len(rows[0].cells)
        self._is_headed = header is not None
        self._objectives = dict(zip(options.value_roles, options.objectives, strict=True))
        named = {name: role for name, role in options.columns.items() if name[0] != "@"}
        given = {self._named(name): role for name, role in named.items()}
        self.roles: list[str | None] = [given.get(at) for at in range(len(self.headings))]
        self._assign_groups(groups)
        self._assign_by_headings(given)
        if not header and not given and len(self.free) == len(options.objectives):
            self.roles = [*options.value_roles]
        if rest := options.columns.get(OTHERS):
            self._assign(dict.fromkeys(self.free, rest))
        if VALUES not in self.roles and not {*options.value_roles} <= {*self.roles}:
            self._find_values()
        if VALUES in self.roles and len(options.objectives) > 1:
            raise InputError(f"{self._place}: a column for each solver holds only one objective.")

    @property
    def free(self) -> list[int]:
        return self.of(None)

    def of(self, role: str | None) -> list[int]:
        return [at for at, own in enumerate(self.roles) if own == role]

    def cells(self, at: int) -> list[str]:
        return [cell for row in self._rows[:1000] for cell in row.cells[at : at + 1] if cell]

    def is_variable(self, at: int) -> bool:
        return bool(_VARIABLE.fullmatch(folded(self.headings[at])))

    def name(self, at: int) -> str:
        return f"'{self.headings[at]}'" if self.headings[at] else f"column {at + 1}"

    @cached_property
    def index(self) -> int | None:
        """The column in which pandas numbers the rows."""
        is_named = self._is_headed and self.headings[0] in ("", "Unnamed: 0", "index")
        return 0 if is_named and 0 in self.free and all(map(str.isdecimal, self.cells(0))) else None

    def likely_role(self, at: int, taken: Collection[str | None]) -> str:
        """For a column that may tell runs apart."""
        heading = self.headings[at]
        if all(map(is_number, self.cells(at))):
            return "instance" if has("n, m, size, jobs, machines, stages", heading) else "seed"
        if are_solvers(self.cells(at)):
            return "label"
        return "instance" if has("inst*, file, name", heading) or "label" in taken else "label"

    def question(
        self, text: str, *answers: Mapping[int, str], others: Iterable[str] = ()
    ) -> InputError:
        """A refusal with the options that would settle it, and how each column was understood."""
        ways = [*(f"--columns {shlex.quote(self._option(each))}" for each in answers), *others]
        roles = [self._objectives.get(role, role) if role else "?" for role in self.roles[:60]]
        shown = ", ".join(f"{self.name(at)} ({role})" for at, role in enumerate(roles))
        return InputError(f"{self._place}: {text} Give {' or '.join(ways)}.\n  columns: {shown}")

    def _option(self, answer: Mapping[int, str]) -> str:
        def typed(at: int) -> str:
            heading = self.headings[at]
            is_clear = re.fullmatch(r"[^\W\d][^,]*", heading) and self.headings.count(heading) == 1
            return heading if is_clear else f"#{at + 1}"

        taken = (*KEYS, VALUES, UNREAD)
        names = {role: own for role, own in self._objectives.items() if folded(own) not in taken}
        roles = {**self._options.columns} | {typed(at): role for at, role in answer.items()}
        return ",".join(f"{column}={names.get(role, role)}" for column, role in roles.items())

    def _assign_groups(self, groups: Sequence[str]) -> None:
        """In a paper's table, each solver's name stands above its objective and its time."""
        wanted = [folded(name) for name in self._options.objectives]
        own = self.of(VALUES) or [at for at in self.free if [folded(self.headings[at])] == wanted]
        above = [[cell for cell in groups[: at + 1] if cell not in ("", "#MERGED")] for at in own]
        names = [cells[-1] for cells in above if cells]
        if len(set(names)) == len(own) > 1 == len({self.headings[at] for at in own}):
            renamed = dict(zip(own, names, strict=True))
            self.headings = [renamed.get(at, text) for at, text in enumerate(self.headings)]
            self._assign(dict.fromkeys(own, VALUES))
        if len(groups) > 2 and not self.headings[0]:
            self.headings = [groups[0], *self.headings[1:]]

    def _assign_by_headings(self, given: Mapping[int, str]) -> None:
        if not {*self._objectives, VALUES} & {*self.roles}:
            found = _objective_columns(self.headings, self._options)
            self._assign(dict(zip(found, self._objectives, strict=False)))
        for key, spellings in _SPELLINGS.items():
            found = [at for at in self.free if _is_spelt(spellings, self.headings[at])]
            found.sort(key=lambda at: folded(self.headings[at]) != key)
            # Beside a seed, a run or a set tells runs apart, but a trial may number points.
            further = [at for at in found if _is_spelt("run, runid, set", self.headings[at])]
            if key not in given.values():
                self._assign(dict.fromkeys(found[:1] + further, key))
        for at, role in enumerate(self.roles):
            if role and at not in given and self.headings.count(self.headings[at]) > 1:
                raise self.question(f"two columns are {self.name(at)}.", {at: role})

    def _assign(self, roles: Mapping[int, str]) -> None:
        for at, role in roles.items():
            self.roles[at] = self.roles[at] or role

    def _named(self, name: str) -> int:
        numbers = [f"#{at + 1}" for at in range(len(self.headings))]
        loosely = [*map(folded, self.headings)], folded(name)
        for spelt, sought in ((numbers, name), (self.headings, name), loosely):
            if sought and sought in spelt:
                return spelt.index(sought)
        known = [heading or number for heading, number in zip(self.headings, numbers, strict=True)]
        hint = suggestion(name, known[:60])
        raise InputError(f"{self._place}: there is no column '{name}'. {hint}")

    def _find_values(self) -> None:
        """No heading names the objectives."""
        count, wanted = len(self._objectives), " and ".join(self._options.objectives)
        numeric = [at for at in self.free if self._is_numeric(at)]
        is_wide = len(numeric) > 1 and all(self.headings[at] for at in numeric[1:])
        if count == 1 and is_wide and "label" not in self.roles and self._find_solvers(numeric):
            return
        keys = [at for at in numeric if self._counts(at)][: max(len(numeric) - count, 0)]
        values = [at for at in numeric if at not in keys and not self.is_variable(at)]
        if len(values) < count:
            raise InputError(f"{self._place}: there are no columns of numbers for {wanted}.")
        choices = dict.fromkeys(map(tuple, (values[:count], values[-count:])))
        answers = (dict(zip(each, self._objectives, strict=True)) for each in choices)
        raise self.question(f"nothing says which columns hold {wanted}.", *answers)

    def _find_solvers(self, numeric: list[int]) -> bool:
        """Whether each of these columns is a solver's, as in a paper's table."""
        headings = self.headings
        counts = Counter(headings[at] for at in numeric)
        if twice := [name for name, count in counts.items() if count > 1]:
            ways = ({at: VALUES for at in numeric if headings[at] == name} for name in twice[:9])
            raise self.question("its headings repeat, as if under each solver's name.", *ways)
        named = [at for at in numeric if headings[at] and not has(_NO_SOLVER, headings[at])]
        sizes = {at: self._usual_size(at) for at in named}
        usual = median(sizes.values() or [0])
        alike = [at for at in named if usual / _MOST_APART <= sizes[at] <= usual * _MOST_APART]
        others = [at for at in numeric if at not in alike]
        are_facts = all(headings[at] and not without(_NO_SOLVER, headings[at]) for at in others)
        if len(alike) > 1 and are_facts and "instance" in self.roles:
            self._assign(dict.fromkeys(alike, VALUES))
            return True
        if len(named) < 2:
            return False
        texts = [at for at in self.free if at not in numeric and self.cells(at)]
        instance = {} if "instance" in self.roles else dict.fromkeys(texts[:1], "instance")
        choices = filter(None, dict.fromkeys(map(tuple, (alike, named, numeric))))
        answers = [{at: VALUES if at in each else UNREAD for at in numeric} for each in choices]
        text = "its columns may each be a solver's."
        raise self.question(text, *(instance | each for each in answers))

    def _is_numeric(self, at: int) -> bool:
        cells = [cell for cell in self.cells(at) if not is_missing(cell)]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def _usual_size(self, at: int) -> float:
        decimal = self._sheet.decimal or "."
        cells = filter(is_number, self.cells(at))
        return median(abs(parse_number(cell, decimal) or 0) for cell in cells)

    def _counts(self, at: int) -> bool:
        """As numbers of rows and of runs do."""
        cells = self.cells(at)
        numbers = [parse_number(cell, ".") or 0 for cell in cells]
        return all(number % 1 == 0 for number in numbers) and max(numbers) <= len(self._rows)
