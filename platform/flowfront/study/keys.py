"""The keys of a study file, declared once for validation and for the JSON Schema.

A block's nested blocks are left as `Any` and validated in their turn, each at its own place.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from flowfront.study.limits import MOST_RUNS, MOST_SEED
from flowfront.study.place import Place
from flowfront_solvers.errors import InputError, suggestion


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a whole number")
    return value


def _printable(text: Any) -> Any:
    if isinstance(text, str) and any(character < " " for character in text):
        raise ValueError("should be one line of text")
    return text


def _filled(value: Any) -> Any:
    return {} if value is None else value


Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    BeforeValidator(_printable),
]
Seed = Annotated[int, Field(ge=0, le=MOST_SEED), BeforeValidator(_whole)]
Runs = Annotated[int, Field(ge=1, le=MOST_RUNS), BeforeValidator(_whole)]
Seconds = Annotated[float, Field(ge=0, le=1e8, strict=True)]
Values = Annotated[dict[str, Any], BeforeValidator(_filled)]


def key(default: Any, help: str, **rules: Any) -> Any:
    return Field(default, description=help, **rules)


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def missing(cls, name: str, place: Place, what: str) -> InputError:
        return place.error(f"{what} needs the key '{name}'. {cls.model_fields[name].description}")

    @classmethod
    def read(cls, data: Any, place: Place, what: str) -> Self:
        """Validate `data`, which errors call `what`."""
        given = lower_keys(data, place, what)
        for name in given:
            if name not in cls.names():
                hint = suggestion(name, cls.names())
                if name.isdigit():
                    hint = "If a comma splits a number, write it as 0.5 or 10000."
                raise place[name].error(f"{what} has no key '{name}'. {hint}")
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
        name = str(fault["loc"][0])
        if fault["type"] == "missing":
            raise cls.missing(name, place, what)
        rule = fault["msg"].removeprefix("Value error, ").split(", ")[0]
        rule = rule[rule.find("should") :].replace("a valid ", "a ").replace("a int", "an int")
        rule = rule.replace("dictionary", "mapping")
        raise place[name].error(f"'{name}' {rule}, not {shown(fault['input'])}.")


def lower_keys(data: Any, place: Place, what: str) -> dict[str, Any]:
    """A mapping with its keys in lower case."""
    if not isinstance(data, Mapping):
        raise place.error(f"{what} should be a mapping of `key: value`, not {shown(data)}.")
    lowered: dict[str, Any] = {}
    for name, value in data.items():
        if str(name).lower() in lowered:
            raise place[name].error(f"'{name}' is given twice, in other letter case. Keep one.")
        lowered[str(name).lower()] = value
    return lowered


def listed(value: Any) -> list[Any]:
    """A list as it is, and a single value as a list of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def shown(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class BudgetKeys(Block):
    seconds: Any = key(None, "CPU seconds of a run: arithmetic over n, m, machines and steps.")
    evaluations: Any = key(None, "Candidates that a run may price: a number or arithmetic.")


class MethodKeys(Block):
    solver: Text | None = key(None, "A name from `flowfront solvers`, or module:name.")
    command: Any = key(None, "An external program and its arguments, as a list.")
    function: Text | None = key(None, "A Python function, as module:name.")
    params: Values = key({}, "Parameter values.")
    files: Any = key(None, "Further files, folders or patterns that your command or code needs.")
    time_limit: float | None = key(
        None, "Wall-clock seconds after which the command is ended.", gt=0, le=1e8
    )
    switches: dict[str, str] = key({}, "What the command takes before a value, if not `--name `.")
    folder: str | None = key(None, "Where the command runs and its paths start, if not here.")
    output: str | None = key(None, "A pattern with a group for each objective, or `irace`.")
    instance_format: str | None = key(None, "The layout in which {instance_file} is written.")


class EntryKeys(MethodKeys):
    label: Text | None = key(None, "The name in tables and figures. By default the solver's.")
    grid: Values = key({}, "A list of values for each parameter. Every combination runs.")
    from_file: str | None = key(None, "A file with an entry, such as tuned.yaml.", alias="from")


class TuneKeys(MethodKeys):
    instances: Any = key(..., "The training instances.")
    runs: Runs | None = key(None, "The most runs that tuning may spend.")
    seconds: Seconds | None = key(None, "The CPU seconds that it may spend, in place of `runs`.")
    seed: Seed = key(1, "The seed of the tuner.")
    budget: Any = key(None, "The budget of a training run. By default the study's.")
    space: Any = key(None, "The range of each parameter. By default the solver's own.")
    forbidden: Any = key(None, "Combinations of values that are never tried.")
    start: Any = key(None, "Configurations to try first, or the name of irace's file of them.")
    sampler: Any = key(None, "An Optuna sampler: tpe, cmaes, gp, qmc, random or module:Class.")
    loss: Any = key(None, "What turns a front into a number. By default hypervolume.")


class StudyKeys(Block):
    name: Text | None = key(None, "The study's name in the store. By default the file's.")
    objectives: Any = key(..., "One or two, such as [makespan, flowtime].")
    budget: Any = key(None, "What a run may spend, such as {seconds: 0.01 * n * m}.")
    seeds: Any = key(1, "How many seeds, counted from 1, or a list of seeds.")
    instances: Any = key(None, "Names such as ta001..ta010, files, patterns or `generate`.")
    solvers: Any = key(None, "The solvers to compare.")
    tune: Any = key(None, "What `flowfront tune` tunes, and on which instances.")
    best_known: str | None = key(None, "A table of your own values, by instance and objective.")
    strict: bool = key(False, "Count a run that is over budget or impossible as failed.")
    allowance: Seconds | None = key(None, "CPU seconds for start-up, on top of a run's budget.")
    store: str = key("results", "A folder, relative to this file, or s3://bucket/prefix.")
    quick: Any = key(None, "Keys that replace the study's under --quick.")
