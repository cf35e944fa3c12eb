"""The page of the Python API, from the docstrings."""

import inspect
from collections.abc import Iterator
from typing import Any

import griffe

import flowfront
from flowfront.analysis.indicators import Indicator
from flowfront.analysis.statistics import PairedTest
from flowfront.analysis.verdict import Comparison
from flowfront.campaign.sweep import SweepSummary
from flowfront.campaign.tune import TuneSummary, TuningResult
from flowfront_solvers.result import Point, Result
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import Schedule

HEAD = """\
# The Python API

This page describes every public name of the package `flowfront`, as `help()` does. Everything in
its submodules, in `flowfront_solvers` and in `flowfront_tuning` may change between releases.

```python
import flowfront

shop = flowfront.read({"processing": [[3, 6], [5, 2], [1, 2], [6, 6]]})
result = flowfront.solve(shop, "tp-pls", "makespan", evaluations=1000)
print(flowfront.evaluate(shop, result.front[0]).objectives["makespan"])
```

```output
18.0
```

The examples below follow `import flowfront`. Those that read the stores `results` and `timed` take
them from [the gallery](gallery.md). Messages go to the logger `flowfront`, and at the level `INFO`
they include how a table was understood.
"""
_GROUPS = {
    "One shop": "read solve evaluate",
    "Studies": "sweep tune rerun InputError ModelSampler",
    "Stored results": "Store write_report import_fronts export archive",
    "Analysis": "compare indicators attainment_surface eaf_difference pareto_better paired_test",
    "Your own solver": "Solver Params parameter Search",
}
# The other methods of these classes are for Flowfront itself.
_METHODS = {
    "Store": "studies query log rename delete create location folder",
    "Search": "price price_insertions exhausted spent rng front use_rules submit",
    "Params": "defaults_for",
    "Result": "to_dict",
    "Schedule": "to_dict",
    "Instance": "to_dict",
    "SweepSummary": "table",
    "Comparison": "by_factor",
}
_RETURNED = Instance, Result, Point, Schedule, SweepSummary, TuneSummary, TuningResult
_RETURNED += Comparison, PairedTest, Indicator


def documented() -> dict[str, dict[str, Any]]:
    """The functions and classes under each heading, by the name that the page gives them."""
    groups = {
        heading: {name: getattr(flowfront, name) for name in names.split()}
        for heading, names in _GROUPS.items()
    }
    figures = {f"plot.{name}": getattr(flowfront.plot, name) for name in flowfront.plot.__all__}
    return groups | {"Figures": figures, "What is returned": {c.__name__: c for c in _RETURNED}}


def members(name: str, thing: Any) -> dict[str, Any]:
    return {f"{name}.{each}": getattr(thing, each) for each in _METHODS.get(name, "").split()}


def sections(thing: Any) -> list[Any]:
    return griffe.Docstring(inspect.getdoc(thing) or "").parse("google", warnings=False)


def arguments(thing: Any) -> list[inspect.Parameter]:
    """Those that a user gives. Flowfront makes the objects of some classes itself."""
    made_for_users = *_RETURNED, flowfront.Search, flowfront.Params, flowfront.InputError
    if thing in made_for_users or isinstance(thing, property):
        return []
    return [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]


def python_text() -> str:
    blocks = [HEAD.rstrip()]
    for heading, things in documented().items():
        blocks.append(f"## {heading}")
        for name, thing in things.items():
            blocks += [f"### {name}", *_blocks(f"flowfront.{name}", thing)]
            for full_name, member in members(name, thing).items():
                blocks += [f"#### {full_name}", *_blocks(full_name, member)]
    return "\n\n".join(blocks) + "\n"


def _blocks(name: str, thing: Any) -> Iterator[str]:
    if (given := arguments(thing)) or inspect.isroutine(thing):
        yield f"`{name}{inspect.Signature([*map(_bare, given)])}`"
    for section in sections(thing):
        match section.kind.value:
            case "text":
                yield section.value
            case "parameters" | "attributes":
                rows = [f"| `{each.name}` | {_line(each.description)} |" for each in section.value]
                kind = "argument" if section.kind.value == "parameters" else "attribute"
                yield "\n".join([f"| {kind} | meaning |", "|---|---|", *rows])
            case "returns":
                yield "**Returns:** " + _line(" ".join(each.description for each in section.value))
            case "raises":
                yield from (
                    f"**Raises** `{each.annotation}`: {_line(each.description)}"
                    for each in section.value
                )
            case "examples":
                yield "```pycon\n" + "\n".join(text for _, text in section.value) + "\n```"


def _bare(argument: inspect.Parameter) -> inspect.Parameter:
    """Without its type, and without a default that has no short spelling."""
    default = argument.default
    is_plain = default is argument.empty or isinstance(default, str | int | float | tuple | None)
    return argument.replace(annotation=argument.empty, default=default if is_plain else _Elided())


class _Elided:
    def __repr__(self) -> str:
        return "..."


def _line(text: str) -> str:
    return " ".join(text.split())
