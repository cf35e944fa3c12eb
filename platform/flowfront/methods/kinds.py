"""The kinds of method that a study can name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flowfront.input.place import Place
from flowfront.methods.function.reading import FunctionKeys, read_function
from flowfront.methods.method import Method, SharedKeys
from flowfront.methods.program.reading import ProgramKeys, read_program
from flowfront.methods.solver import SolverKeys, read_solver

# Each kind's keys, and the function that reads them.
KINDS: dict[type[SharedKeys], Callable[[Any, Path, Place], Method]] = {
    SolverKeys: read_solver,
    ProgramKeys: read_program,
    FunctionKeys: read_function,
}


class MethodKeys(*reversed(KINDS), SharedKeys):  # type: ignore[misc]
    """The keys of all kinds together."""


def read_method(keys: MethodKeys, folder: Path, place: Place) -> Method:
    """The method that an entry of `solvers`, or the `tune` block, names."""
    own_keys = {kind: [n for n in kind.names() if n not in SharedKeys.names()] for kind in KINDS}
    chosen_by = {names[0]: kind for kind, names in own_keys.items()}
    given = [name for name in chosen_by if getattr(keys, name) is not None]
    if len(given) != 1:
        raise place.error(f"Give either {' or '.join(map(repr, chosen_by))}.")
    for owner, *further in own_keys.values():
        for name in further:
            if owner != given[0] and name in keys.model_fields_set and getattr(keys, name):
                raise place[name].error(f"'{name}' belongs to a '{owner}', not to a '{given[0]}'.")
    return KINDS[chosen_by[given[0]]](keys, folder, place)
