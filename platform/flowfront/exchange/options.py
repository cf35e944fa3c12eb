"""What a user may say about files of results, where they leave it open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from flowfront.analysis.fronts import MOST_OBJECTIVES, Floats, signs_of
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.words import folded
from flowfront_solvers.shop.objectives import OBJECTIVES, parse_objectives

KEYS = ("label", "instance", "seed")
VALUES, UNREAD = "values", "none"  # a column that is headed by its solver or its run, and any other
LAST = "last"  # a column of generations, of which only each run's greatest counts
SHEET, OTHERS = "@sheet", "@others"
_CHOICES = {
    "runs": ("rows", "blocks", "last", "file"),
    "header": ("yes", "no"),
    "missing": ("failed", "skip"),
    "decimal": (".", ","),
}


@dataclass(frozen=True)
class ImportOptions:
    objectives: tuple[str, ...]
    columns: Mapping[str, str]  # the role of a heading or a column's number, as `read_roles` gives
    runs: str | None
    header: str | None
    missing: str | None
    decimal: str | None
    encoding: str | None
    maximised: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"--{name} is {' or '.join(choices)}, and not '{given}'.")

    @property
    def signs(self) -> Floats:
        return signs_of(self.objectives, self.maximised)

    @property
    def value_roles(self) -> list[str]:
        """The objectives' roles. Their own names could be those of other roles."""
        return [f"f{number}" for number in range(1, len(self.objectives) + 1)]


def read_roles(given: str | Mapping[str, str] | None, objectives: Sequence[str]) -> dict[str, str]:
    """From `Trial=seed,Cmax=makespan`. An objective's role is f1, f2 and so on."""
    numbered = {name: f"f{number}" for number, name in enumerate(objectives, 1)}
    known = {role: role for role in (*numbered.values(), *KEYS, VALUES, LAST, UNREAD)}
    known = {folded(name): role for name, role in numbered.items()} | known
    if isinstance(given, Mapping):
        items = [f"{column}={role}" for column, role in given.items()]
    else:
        items = given.split(",") if given else []
    roles = {}
    for item in items:
        column, _, role = item.rpartition("=")
        if not column or folded(role) not in known:
            raise InputError(
                f"--columns takes COLUMN=ROLE, as in Trial=seed, and not '{item}'. "
                f"{suggestion(role, [*KEYS, *objectives, VALUES, LAST, UNREAD])}"
            )
        roles[column.strip()] = known[folded(role)]
    for name in roles.keys() & {SHEET, OTHERS}:
        if roles[name] not in ((VALUES, UNREAD) if name == OTHERS else (*KEYS, UNREAD)):
            raise InputError(f"--columns cannot make {name} the {roles[name]}.")
    return roles


def read_objectives(given: str | Sequence[str]) -> tuple[str, ...]:
    """Any names will do, but one that is nearly a shop's objective is taken for that, or a slip."""
    names = [str(each).strip() for each in (given.split(",") if isinstance(given, str) else given)]
    built_in = {folded(name): name for name in OBJECTIVES}
    for at, name in enumerate(names):
        if get_close_matches(name.lower(), OBJECTIVES, cutoff=0.8):
            names[at] = built_in.get(folded(name)) or parse_objectives([name.lower()])[0]
    if not all(names) or not len(set(names)) == len(names) <= MOST_OBJECTIVES:
        raise InputError(
            f"Give 1 to {MOST_OBJECTIVES} different objectives, not '{','.join(names)}'."
        )
    return tuple(names)
