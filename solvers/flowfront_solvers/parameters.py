"""A solver's parameters, declared once for validation, tuning and the reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from flowfront_solvers.errors import InputError, suggestion


def parameter(
    default: Any,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    log: bool = False,
    least: float | None = None,
    most: float | None = None,
    when: Mapping[str, Sequence[Any]] | None = None,
    tune: bool = True,
) -> Any:
    """Declare a parameter of your own solver, as a field of a `Params` class.

    The field's type is `int`, `float`, `bool` or a `Literal`. The last two are tuned over all their
    values.

    Args:
        default: Its value unless another is given.
        help: A sentence about it, which `flowfront solvers` prints.
        low: The least value that tuning tries.
        high: The greatest value that tuning tries.
        log: Whether that range is searched on a log scale.
        least: The least valid value.
        most: The greatest valid value.
        when: The values of other parameters under which this one matters, as `{"mode": ["a"]}`.
        tune: Whether it is part of the default tuning space.

    Returns:
        A pydantic field, to be assigned in the class.

    Examples:
        >>> class Params(flowfront.Params):
        ...     kicks: int = flowfront.parameter(2, "Jobs moved per step.", low=1, high=8, least=1)
        >>> Params().kicks
        2
    """
    tuning: dict[str, Any] = {"low": low, "high": high, "log": log, "tune": tune}
    tuning["when"] = {name: list(values) for name, values in (when or {}).items()}
    return Field(default, description=help, ge=least, le=most, json_schema_extra=tuning)


# A share, a weight or a probability.
proportion = partial(parameter, least=0, most=1)


@dataclass(frozen=True)
class Declaration:
    """One parameter, as `flowfront solvers` lists it."""

    name: str
    type: str  # integer, number, boolean or string
    default: Any
    help: str
    least: float | None
    most: float | None
    choices: tuple[Any, ...] | None
    space: dict[str, Any] | None  # an entry of a study's `tune.space`; None if not tuned


class Params(BaseModel):
    """The base class for the parameters of your own solver.

    Declare each field with `parameter`. Flowfront then validates the values that a study or a
    command gives, and knows the ranges to tune over.

    Examples:
        >>> class Params(flowfront.Params):
        ...     greedy: bool = flowfront.parameter(True, "Accept only improvements.")
        >>> Params(greedy="false").greedy
        False
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, validate_default=True
    )

    @classmethod
    def defaults_for(cls, objectives: tuple[str, ...]) -> dict[str, Any]:
        """Override this to give defaults that depend on the objectives.

        Args:
            objectives: The names of the run's objectives.

        Returns:
            Values by name, which replace the declared defaults.

        Examples:
            >>> flowfront.Params.defaults_for(("makespan",))
            {}
        """
        return {}

    @classmethod
    def declarations(cls, objectives: tuple[str, ...] = ()) -> list[Declaration]:
        """Every parameter, with its default for these objectives."""
        defaults = cls.defaults_for(objectives) if objectives else {}
        declared = []
        for name, schema in cls.model_json_schema().get("properties", {}).items():
            shape = schema.get("anyOf", [schema])[0]  # of an optional value, the value's part
            choices = [False, True] if shape.get("type") == "boolean" else shape.get("enum")
            declared.append(
                Declaration(
                    name=name,
                    type=shape.get("type", "string"),
                    default=defaults.get(name, schema.get("default")),
                    help=schema.get("description", ""),
                    least=shape.get("minimum"),
                    most=shape.get("maximum"),
                    choices=tuple(choices) if choices else None,
                    space=_space(schema, shape.get("type"), choices),
                )
            )
        return declared

    @classmethod
    def resolve(cls, solver: str, given: Mapping[str, Any], objectives: tuple[str, ...]) -> Self:
        """Validate `given` (text is converted) and fill in the defaults."""
        for name, value in given.items():
            if name not in cls.model_fields:
                hint = suggestion(name, cls.model_fields)
                raise InputError(f"{solver} has no parameter '{name}'. {hint}")
            if isinstance(value, bool) and cls.model_fields[name].annotation in (int, float):
                raise InputError(f"{solver}: '{name}' should be a number, not {value}.")
        try:
            return cls(**{**cls.defaults_for(objectives), **given})
        except ValidationError as error:
            raise InputError(f"{solver}: {cls._explain(error.errors()[0])}") from None

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        rule = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if not fault["loc"]:
            return rule
        name, value = fault["loc"][0], fault["input"]
        choices = next(each.choices for each in cls.declarations() if each.name == name)
        if fault["type"] == "literal_error" and choices:
            return f"'{name}' cannot be {value!r}. {suggestion(value, map(str, choices))}"
        return f"'{name}' {rule}, not {value!r}."


def _space(
    schema: Mapping[str, Any], kind: str | None, choices: list[Any] | None
) -> dict[str, Any] | None:
    space: dict[str, Any]
    if not schema.get("tune"):
        return None
    if choices:
        space = {"choices": choices}
    elif schema["low"] is not None and schema["high"] is not None:
        number = int if kind == "integer" else float
        space = {"low": number(schema["low"]), "high": number(schema["high"])}
        if schema["log"]:
            space["log"] = True
    else:
        return None
    return space | ({"when": schema["when"]} if schema["when"] else {})
