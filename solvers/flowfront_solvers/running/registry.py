"""Finds a solver by name: built in, registered by entry point, or given as `module:name`."""

import hashlib
import importlib
import inspect
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.running.reloading import fresh_import
from flowfront_solvers.solver import Solver

ENTRY_POINT_GROUP = "flowfront.solvers"

# Each is the `SOLVER` of the module of its name, in this folder of `algorithms`.
BUILT_IN = {
    "auto": "auto",
    "neh": "parts",
    **dict.fromkeys(("ig", "tpls", "pls", "tp-pls", "mosa", "mogls"), "tp_pls"),
    **dict.fromkeys(("pabovns", "mopga", "nsga2"), "pabovns"),
    **dict.fromkeys(("vns-pa", "sa"), "vns_pa"),
    **dict.fromkeys(("hmh", "mohm", "rndsa"), "hmh"),
    "boga": "boga",
    **dict.fromkeys(("enumeration", "exact"), "exact"),
}


def solver_names() -> list[str]:
    """The built-in solvers, then those that installed packages register."""
    registered = entry_points(group=ENTRY_POINT_GROUP).names
    return [*BUILT_IN, *sorted(registered - set(BUILT_IN))]


def find_solver(name: str, folder: Path | None = None) -> Solver:
    """The solver of that name. A `module:name` is looked for in `folder` first."""
    if name in BUILT_IN:
        module = f"flowfront_solvers.algorithms.{BUILT_IN[name]}.{name.replace('-', '_')}"
        return importlib.import_module(module).SOLVER
    if ":" in name:
        return _plug_in(name, name, folder)
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        return _plug_in(name, entry.value, None)
    raise InputError(f"There is no solver '{name}'. {suggestion(name, solver_names())}")


def _plug_in(name: str, target: str, folder: Path | None) -> Solver:
    module_name, _, attribute = target.partition(":")
    try:
        module = fresh_import(module_name, folder)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"Solver '{name}': cannot import '{module_name}'. {cause}") from error
    found = getattr(module, attribute, None)
    if not isinstance(found, Solver):
        offered = [key for key, value in vars(module).items() if isinstance(value, Solver)]
        raise InputError(
            f"Solver '{name}': '{module_name}' has no `Solver` called '{attribute}'. "
            f"{suggestion(attribute, offered)}"
        )
    # An edited plug-in must not be answered from runs stored before the edit.
    source = hashlib.sha256(Path(inspect.getfile(module)).read_bytes()).hexdigest()[:16]
    return replace(found, name=name, version=f"{found.version}+{source}")
