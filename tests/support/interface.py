"""The public interface of the installed Flowfront, as plain data."""

import dataclasses
import inspect
import json
import tempfile

import typer.main

import flowfront
from flowfront.cli.app import app
from flowfront_solvers.running.registry import BUILT_IN, find_solver

VIEWS = "runs points traces instances scores indicators trials studies planned stored_runs"
OBJECTIVES = ("makespan", "tardiness")
_TIMES = [[3, 6, 2], [5, 2, 4], [1, 2, 7]]
_PLAIN = {"processing": _TIMES, "due": [9, 12, 14]}
_SETUPS = [[[0, 1, 2], [2, 0, 1], [1, 2, 0]]] * 3
SHOPS = {
    "plain": _PLAIN,
    "weighted": _PLAIN | {"weight": [1, 2, 0.5]},
    "hybrid": _PLAIN | {"machines": [2, 1, 2], "setup": _SETUPS, "first_setup": _TIMES},
    "re-entrant": _PLAIN | {"machines": [2, 1], "route": [0, 1, 0], "learning": -0.1},
    "skipping": _PLAIN | {"processing": [[3, None, 2], *_TIMES[1:]], "permutation": False},
    "speeds": _PLAIN
    | {"speed": [[[1], [2], [1.5]]] * 3, "setup": _SETUPS, "anticipatory_setups": True},
    "resources": _PLAIN
    | {"resources": {"most": [1] * 3, "saving": [0.5] * 3, "cost": [4, 2, 3], "time_cost": 1}},
}


def arguments(function):
    """Name, kind and default of each."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def functions():
    """The public functions and constructors, and the public classes' own methods."""
    found = {}
    for name in flowfront.__all__:
        value = getattr(flowfront, name)
        if inspect.isfunction(value) or name in ("Solver", "Store"):
            found[name] = arguments(value)
        for key in vars(value) if inspect.isclass(value) else ():
            if key[0] != "_" and inspect.isroutine(getattr(value, key)):
                found[f"{name}.{key}"] = arguments(getattr(value, key))
    for name in flowfront.plot.__all__:
        found[f"plot.{name}"] = arguments(getattr(flowfront.plot, name))
    return found


def attributes():
    """What can be asked of the objects that the public functions return."""
    kinds = [
        inspect.signature(getattr(flowfront, name)).return_annotation
        for name in ("read", "solve", "evaluate", "sweep", "tune", "compare", "paired_test")
    ]
    kinds += [type(flowfront.INDICATORS["igd"]), flowfront.Store]
    return {
        kind.__name__: sorted(
            {name for name in dir(kind) if name[0] != "_"}
            | {
                each.name
                for each in (dataclasses.is_dataclass(kind) and dataclasses.fields(kind)) or ()
            }
        )
        for kind in kinds
    }


def commands():
    return {
        name: {
            each.name if each.param_type_name == "argument" else each.opts[0]: {
                "spellings": [*each.opts, *each.secondary_opts],
                "required": each.required,
                "repeatable": each.multiple or each.nargs == -1,
                "switch": getattr(each, "is_flag", False),
                "default": None if each.default is None else str(each.default),
            }
            for each in command.params
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def views():
    with tempfile.TemporaryDirectory() as folder:
        store = flowfront.Store.create(folder)
        described = {view: store.query(f"describe {view}") for view in VIEWS.split()}
    return {
        v: table[["column_name", "column_type"]].values.tolist() for v, table in described.items()
    }


def solvers():
    return {
        name: {
            each.name: [each.type, each.least, each.most, each.choices and list(each.choices)]
            for each in find_solver(name).params.declarations()
        }
        for name in BUILT_IN
    }


def run_ids(load_study, plan):
    """Each solver's version, and its ids: at its defaults on each kind of shop, and on ta001."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, shop in SHOPS.items():
            with open(f"{folder}/{name}.json", "w") as file:
                json.dump(shop, file)
        for name in BUILT_IN:
            cases = [
                (OBJECTIVES, {"evaluations": 100}, [f"{folder}/{shop}.json" for shop in SHOPS]),
                (["flowtime"], {"seconds": 0.5}, ["ta001"] * (name != "enumeration") or None),
            ]
            ids = []
            for objectives, budget, instances in cases:
                study = {"objectives": objectives, "budget": budget, "solvers": name}
                study["instances"] = instances or f"{folder}/plain.json"
                ids += [each.decode() for each in plan(load_study(study)).ids]
            found[name] = {"version": find_solver(name).version, "ids": ids}
    return found


def describe():
    parts = functions, attributes, commands, views, solvers
    public = {"names": flowfront.__all__, "indicators": list(flowfront.INDICATORS)}
    return public | {part.__name__: part() for part in parts}


def study_keys(schema):
    blocks = {name: schema["$defs"][name] for name in ("study", "budget", "entry", "tune")}
    blocks["file"] = schema["$defs"]["instance"]["anyOf"][1]
    return {name: list(block["properties"]) for name, block in blocks.items()}
