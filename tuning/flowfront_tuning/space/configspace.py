"""Reads the files of SMAC's spaces with the package ConfigSpace: .pcs, JSON and YAML."""

import io
import json
import warnings
from itertools import product
from typing import Any, NamedTuple

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.declarations import declared_space
from flowfront_tuning.space.rules import Rule
from flowfront_tuning.space.space import Params, Space

ENDINGS = (".pcs", ".json", ".yaml", ".yml")
# By the words in the name of a comparison's class. The longer ones come first.
_OPERATORS = {
    **{"NotEquals": "!=", "LessThanEquals": "<=", "GreaterThanEquals": ">="},
    **{"LessThan": "<", "GreaterThan": ">", "Equals": "=="},
}


class ConfigSpaceFile(NamedTuple):
    space: Space
    defaults: Params
    with_priors: list[str]  # the parameters whose weights or distribution are not used


def read_configspace(text: str, ending: str, forbidden: Any = ()) -> ConfigSpaceFile:
    """An error's key is a line, if one is to blame. `forbidden` has further rules."""
    try:
        import ConfigSpace  # noqa: F401
    except ImportError:
        raise TuningError(
            "This file needs the package ConfigSpace: pip install 'flowfront[configspace]'."
        ) from None
    with warnings.catch_warnings(action="ignore"):
        try:
            read = _from_pcs(text) if ending == ".pcs" else _from_mapping(text, ending)
        except TuningError:
            raise
        except Exception as error:  # its readers raise all kinds
            cause = " ".join(str(error).split())[:300].rstrip(".")
            cause = f"{cause} is missing or unknown" if isinstance(error, KeyError) else cause
            raise TuningError(f"ConfigSpace cannot read this: {cause}.") from None
    entries = {name: _entry(parameter) for name, parameter in read.items()}
    for name, entry in entries.items():
        if conditions := read.parent_conditions_of[name]:
            entry["when"] = Rule("&", tuple(dict.fromkeys(map(_rule, conditions))))
    further = list(forbidden) if isinstance(forbidden, list | tuple) else [forbidden]
    space, defaults = declared_space(entries, [*further, *map(_rule, read.forbidden_clauses)])
    priors = [name for name, parameter in read.items() if _has_prior(parameter)]
    return ConfigSpaceFile(space, defaults, priors)


def _from_mapping(text: str, ending: str) -> Any:
    import yaml
    from ConfigSpace import ConfigurationSpace

    # The package writes tuples under Python's own tag, which its safe reader refuses.
    loader: Any = type("Loader", (yaml.SafeLoader,), {})
    loader.add_constructor("tag:yaml.org,2002:python/tuple", loader.construct_sequence)
    data = json.loads(text) if ending == ".json" else yaml.load(text, loader)
    if not isinstance(data, dict) or "hyperparameters" not in data:
        raise TuningError("This is no file of ConfigSpace: it has no list of `hyperparameters`.")
    return ConfigurationSpace.from_serialized_dict(data)


def _from_pcs(text: str) -> Any:
    """Its readers pass over what they do not understand, so each line is checked first."""
    from ConfigSpace.read_and_write import pcs, pcs_new

    lines = [
        " ".join(line.partition("#")[0].replace('"', "").replace("'", "").split())
        for line in text.splitlines()
    ]
    faults = []
    for dialect in (pcs_new, pcs):
        forms = [
            getattr(dialect, f"pp_{name}", None)
            for name in ("cont_param", "cat_param", "ord_param", "condition", "forbidden_clause")
        ]
        unread = [
            number
            for number, line in enumerate(lines, 1)
            if line and not line.endswith(":")  # as in the heading `Conditionals:`
            if not any(form.matches(line) for form in forms if form is not None)
        ]
        if not unread:
            return dialect.read(io.StringIO("\n".join(lines)))
        faults.append(unread)
    number = min(faults, key=len)[0]
    raise TuningError(
        f"'{lines[number - 1][:100]}' is no parameter, condition or forbidden clause. A parameter "
        "reads like `rate real [0.001, 1] [0.1] log` or `mode categorical {a, b} [a]`.",
        number,
    )


def _choices(parameter: Any) -> list[Any] | None:
    if type(parameter).__name__ == "Constant":
        return [_plain(parameter.value)]
    listed = getattr(parameter, "choices", None) or getattr(parameter, "sequence", None)
    return listed and list(map(_plain, listed))


def _entry(parameter: Any) -> dict[str, Any]:
    default = _plain(parameter.default_value)
    if choices := _choices(parameter):
        return {"choices": choices, "ordered": hasattr(parameter, "sequence"), "default": default}
    return {
        "low": _plain(parameter.lower),
        "high": _plain(parameter.upper),
        "log": bool(parameter.log),
        "type": "integer" if "Integer" in type(parameter).__name__ else "real",
        "default": default,
    }


def _has_prior(parameter: Any) -> bool:
    weights = getattr(parameter, "weights", None)
    is_weighted = weights is not None and len(set(weights)) > 1
    return is_weighted or type(parameter).__name__.startswith(("Normal", "Beta"))


def _rule(clause: Any) -> Rule:
    """A condition or a forbidden clause. None holds of a parameter that is inactive."""
    kind = type(clause).__name__
    if kind.endswith("Conjunction"):
        return Rule("&" if "And" in kind else "|", tuple(map(_rule, clause.components)))
    if kind.endswith("Relation"):
        return _relation(clause)
    parameter = clause.parent if kind.endswith("Condition") else clause.hyperparameter
    if hasattr(clause, "values"):
        return _among(parameter.name, list(map(_plain, clause.values)))
    name, value = Rule("name", leaf=parameter.name), _plain(clause.value)
    if (choices := _choices(parameter)) is None:
        return Rule(_operator(clause), (name, Rule("value", leaf=value)))
    places = Rule("name", leaf="place"), Rule("value", leaf=choices.index(value))
    by_place = Rule(_operator(clause), places)  # an ordinal's order is that of its list
    return _among(
        parameter.name, [v for n, v in enumerate(choices) if by_place.holds({"place": n})]
    )


def _relation(clause: Any) -> Rule:
    left, right = clause.left, clause.right
    if not ((first := _choices(left)) and (second := _choices(right))):
        return Rule(
            _operator(clause), (Rule("name", leaf=left.name), Rule("name", leaf=right.name))
        )
    pairs = (
        Rule("&", (_among(left.name, [one]), _among(right.name, [other])))
        for one, other in product(first, second)
        if clause.is_forbidden_value({left.name: one, right.name: other})
    )
    return Rule("|", tuple(pairs))


def _operator(clause: Any) -> str:
    return next(sign for words, sign in _OPERATORS.items() if words in type(clause).__name__)


def _among(name: str, values: list[Any]) -> Rule:
    return Rule("among", (Rule("name", leaf=name), *(Rule("value", leaf=each) for each in values)))


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value
