"""The JSON Schema of study files, for editors. `load_study` checks more than it can say."""

import json
from typing import Any

from flowfront.analysis.fronts import MOST_OBJECTIVES
from flowfront.input.blocks import Block
from flowfront.methods.objective import ObjectiveKeys
from flowfront.run.instances.opaque import OPAQUE
from flowfront.study.file.keys import LOSSES, BudgetKeys, EntryKeys, StudyKeys, TableKeys, TuneKeys
from flowfront.study.file.limits import MOST_BUDGETS, MOST_RUNS, MOST_SEED
from flowfront_solvers.formats.layout_writing import WRITERS
from flowfront_solvers.formats.reading import FORMATS, OPTIONS
from flowfront_solvers.running.registry import BUILT_IN, find_solver
from flowfront_solvers.shop.generators import FAMILIES
from flowfront_solvers.shop.objectives import OBJECTIVES
from flowfront_tuning.samplers.choice import SAMPLERS

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_NAME: Schema = {"type": ["string", "number"]}
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}
_SEED: Schema = {"type": "integer", "minimum": 0, "maximum": MOST_SEED}
_PREFIX: Schema = {**_NAME, "description": "Text to put before the name of each instance."}
_LOSSES = (*LOSSES, *OBJECTIVES)
_FACTORS: Schema = {**_TEXT, "description": "What each name holds, such as n{n}_m{m}_*."}
_OPAQUE: Schema = {
    "type": "object",
    "anyOf": [
        {"required": ["format"], "properties": {"format": {"const": OPAQUE}}},
        {"required": ["names"]},
    ],
}
_OPAQUE_LISTED: Schema = {
    "type": "object",
    "required": ["instances"],
    "properties": {"instances": {"anyOf": [_OPAQUE, {"type": "array", "contains": _OPAQUE}]}},
}


def schema_text() -> str:
    return json.dumps(study_schema(), indent=1, ensure_ascii=False) + "\n"


def study_schema() -> Schema:
    solvers = list(BUILT_IN)
    amount = {"type": ["number", "string"], "exclusiveMinimum": 0}
    amounts = _one_or_list(amount, maxItems=MOST_BUDGETS, uniqueItems=True)
    budget = _block(BudgetKeys, seconds=amounts, evaluations=amounts)
    seeds = {"type": "array", "items": _SEED, "minItems": 1, "uniqueItems": True}
    study = _block(
        StudyKeys,
        name=_NAME,
        objectives=_one_or_list(
            {"anyOf": [_ref("objective"), _TEXT]},
            maxItems=MOST_OBJECTIVES,
            uniqueItems=True,
        ),
        maximise=_one_or_list(_TEXT),
        maximize=_one_or_list(_TEXT),
        budget=_ref("budget"),
        seeds={"anyOf": [{"type": "integer", "minimum": 1, "maximum": MOST_RUNS}, seeds]},
        instances=_ref("instances"),
        solvers=_one_or_list({"anyOf": [_ref("solver"), _ref("entry")]}),
        tune=_one_or_list(_ref("tune")),
        baseline=_NAME,
        table=_block(TableKeys, rows=_one_or_list(_TEXT), labels=_one_or_list(_NAME)),
        quick=_ref("study"),
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Flowfront study",
        **_ref("study"),
        # These stand here so that they do not hold under `quick`.
        "required": ["objectives"],
        "anyOf": [{"required": ["instances"]}, {"required": ["tune"]}],
        "properties": {
            "tune": _one_or_list(
                {
                    "type": "object",
                    "required": ["instances"],
                    "oneOf": [{"required": ["runs"]}, {"required": ["seconds"]}],
                }
            )
        },
        # Only with opaque instances or a cutoff are there other objectives, and maybe no budget.
        "if": {
            "anyOf": [
                _OPAQUE_LISTED,
                {"required": ["cutoff"]},
                {"required": ["tune"], "properties": {"tune": _one_or_list(_OPAQUE_LISTED)}},
            ]
        },
        "else": {
            "required": ["budget"],
            "properties": {
                "objectives": _one_or_list(_ref("objective")),
            },
            # A user's own objective can be the loss too, under any name.
            "if": {"properties": {"objectives": _one_or_list({"enum": list(OBJECTIVES)})}},
            "then": {
                "properties": {
                    "tune": _one_or_list(
                        {"type": "object", "properties": {"loss": {"enum": list(_LOSSES)}}}
                    )
                }
            },
        },
        "$defs": {
            "study": study,
            "budget": {**budget, "minProperties": 1, "maxProperties": 1},
            "objective": {"anyOf": [{"enum": list(OBJECTIVES)}, *_own_objective()]},
            "instances": _one_or_list(_ref("instance")),
            "instance": {"anyOf": [_TEXT, _file(), _generated(), _named()]},
            "solver": {"anyOf": [{"enum": solvers}, _TEXT]},
            "entry": _method(EntryKeys, tuned=_NAME),
            "tune": _method(
                TuneKeys,
                instances=_ref("instances"),
                budget=_ref("budget"),
                space={"type": "object", "additionalProperties": _range()},
                forbidden=_one_or_list({"type": ["string", "object"]}),
                loss={"anyOf": [{"enum": list(_LOSSES)}, _TEXT]},
                start=_one_or_list({"type": ["string", "object"]}),
                sampler={"anyOf": [{"enum": ["model", *SAMPLERS]}, _TEXT]},
            ),
            "params": {"allOf": [_params(name) for name in solvers]},
        },
    }


def _block(block: type[Block], **shapes: Schema) -> Schema:
    """The block's keys. `shapes` gives those that its class leaves open."""
    properties = {}
    for name, declared in block.model_json_schema()["properties"].items():
        kept = {key: value for key, value in declared.items() if key not in ("title", "default")}
        if name in shapes:
            kept = {"description": declared["description"], **shapes[name]}
        properties[name] = kept
    return _mapping(properties)


def _method(block: type[Block], **shapes: Schema) -> Schema:
    command = {"type": "array", "items": _SCALAR, "minItems": 1}
    keys = _block(
        block,
        solver=_ref("solver"),
        label=_NAME,
        version=_NAME,
        command=command,
        files=_one_or_list(_TEXT),
        instance_format={"enum": list(WRITERS)},
        **shapes,
    )
    return {**keys, **_ref("params")}


def _params(solver: str) -> Schema:
    properties = {}
    for each in find_solver(solver).params.declarations():
        limits = {"minimum": each.least, "maximum": each.most}
        shape: Schema = {"type": each.type if each.default is not None else [each.type, "null"]}
        shape |= {key: value for key, value in limits.items() if value is not None}
        if each.choices:
            shape = {"enum": [*each.choices, *([None] if each.default is None else [])]}
        properties[each.name] = {"description": each.help, **shape}
    return _when("solver", solver, {"properties": {"params": _mapping(properties)}})


def _own_objective() -> list[Schema]:
    keys = _block(ObjectiveKeys, name=_NAME, files=_one_or_list(_TEXT))
    return [{**_TEXT, "pattern": ":"}, {**keys, "required": ["function"]}]


def _file() -> Schema:
    properties = {
        "file": {**_TEXT, "description": "A file, a pattern such as plant/*.csv, or file#name."},
        "format": {
            "enum": [*FORMATS, OPAQUE],
            "description": "The layout, if the content fits two.",
        },
        "prefix": _PREFIX,
        "factors": _FACTORS,
        **{name: {"description": text} for name, text in OPTIONS.items()},
    }
    return {**_mapping(properties), "required": ["file"]}


def _named() -> Schema:
    names = {**_one_or_list(_NAME), "description": "Instances that are only names."}
    properties = {"names": names, "prefix": _PREFIX, "factors": _FACTORS}
    return {**_mapping(properties), "required": ["names"]}


def _generated() -> Schema:
    common = {
        "family": {"enum": list(FAMILIES)},
        "count": {"type": "integer", "minimum": 1, "description": "Instances a combination."},
        "seed": _SEED,
    }
    cases = []
    for name, family in FAMILIES.items():
        factors = {
            key: {"description": factor.help, **_one_or_list(factor.schema())}
            for key, factor in family.factors.items()
        }
        if family.sizes:
            factors["size"] = _one_or_list({"enum": list(family.sizes)})
        cases.append(_when("family", name, _mapping(dict.fromkeys(common, True) | factors)))
    spec = {"type": "object", "properties": common, "required": ["family"], "allOf": cases}
    keys = {"generate": spec, "prefix": _PREFIX, "data": {"description": OPTIONS["data"]}}
    return {**_mapping(keys), "required": ["generate"]}


def _range() -> Schema:
    declared = _mapping(
        {
            "low": {"type": ["number", "string"]},
            "high": {"type": ["number", "string"]},
            "log": {"type": "boolean"},
            "ordered": {"type": "boolean"},
            "value": _SCALAR,
            "default": _SCALAR,
            "type": {"enum": ["integer", "real"]},
            "step": {"type": "number", "exclusiveMinimum": 0},
            "digits": {"type": "integer", "minimum": 0},
            "choices": {"type": "array", "items": _SCALAR},
            "when": {"type": ["string", "object"]},
        }
    )
    return {"anyOf": [declared, _one_or_list(_SCALAR)]}


def _mapping(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _one_or_list(item: Schema, **rules: Any) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item, "minItems": 1, **rules}]}


def _when(key: str, value: str, then: Schema) -> Schema:
    return {"if": {"properties": {key: {"const": value}}, "required": [key]}, "then": then}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}
