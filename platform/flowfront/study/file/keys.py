"""The keys of a study file. Each kind of method declares its own, in `methods`.

A block's nested blocks are left as `Any` and validated in their turn, each at its own place.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from flowfront.input.blocks import Block, Name, Text, Values, key
from flowfront.methods.kinds import MethodKeys
from flowfront.study.file.limits import MOST_RUNS, MOST_SEED

LOSSES = ("hypervolume", "igd_plus", "igd", "epsilon", "anytime")


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a whole number")
    return value


Seed = Annotated[int, Field(ge=0, le=MOST_SEED), BeforeValidator(_whole)]
Runs = Annotated[int, Field(ge=1, le=MOST_RUNS), BeforeValidator(_whole)]
Cores = Annotated[int, Field(ge=1, le=4096), BeforeValidator(_whole)]
Digits = Annotated[int, Field(ge=0, le=15), BeforeValidator(_whole)]
Seconds = Annotated[float, Field(ge=0, le=1e8, strict=True)]
Limit = Annotated[float, Field(gt=0, le=1e7, strict=True)]
Factor = Annotated[float, Field(ge=1, le=1e8, strict=True)]


class BudgetKeys(Block):
    seconds: Any = key(None, "CPU seconds of a run: arithmetic over n and m, or a list of such.")
    evaluations: Any = key(None, "Candidates that a run may price: likewise.")


class _SeededKeys(MethodKeys):
    deterministic: bool = key(False, "The seed changes nothing, so nothing is run twice.")


class EntryKeys(_SeededKeys):
    label: Text | None = key(None, "The name in tables and figures. By default the solver's.")
    grid: Values = key({}, "A list of values for each parameter. Every combination runs.")
    tuned: Name | None = key(None, "Start from the winner of the study's tuning with this label.")
    from_file: str | None = key(None, "A file with an entry, such as tuned.yaml.", alias="from")
    trained_on: str | None = key(None, "In tuned.yaml: the ids of the training instances.")


class TuneKeys(_SeededKeys):
    label: Name | None = key(None, "Its winner is labelled `tuned LABEL`. By default the solver's.")
    instances: Any = key(..., "The training instances.")
    runs: Runs | None = key(None, "The most runs that tuning may spend.")
    seconds: Seconds | None = key(None, "The CPU seconds that it may spend, in place of `runs`.")
    patience: Runs | None = key(None, "Stop after so many runs without a new leader.")
    capping: bool = key(True, "With a cutoff, let the tuner cut hopeless runs short.")
    capping_digits: Digits | None = key(None, "The decimals of a lowered limit, as 0 for seconds.")
    seed: Seed = key(1, "The seed of the tuner.")
    budget: Any = key(None, "The budget of a training run. By default the study's first.")
    space: Any = key(None, "The range of each parameter. By default the solver's own.")
    forbidden: Any = key(None, "Combinations of values that are never tried.")
    start: Any = key(None, "Configurations to try first, or the name of irace's file of them.")
    sampler: Any = key(None, "An Optuna sampler: tpe, cmaes, gp, qmc, random or module:Class.")
    loss: Any = key(None, "What turns a front into a number. By default hypervolume.")


class TableKeys(Block):
    indicator: Text | None = key(None, "An indicator or an objective. By default the ranking's.")
    rows: Any = key(None, "What makes a row: size, instance, or one or more factors.")
    labels: Any = key(None, "The solvers that get a column. By default all.")


class StudyKeys(Block):
    name: Text | None = key(None, "The study's name in the store. By default the file's.")
    objectives: Any = key(
        ..., "Up to ten, such as [makespan, flowtime] or [makespan, mine:standby]."
    )
    maximise: Any = key(None, "The objectives of which more is better.")
    maximize: Any = key(None, "Another spelling of `maximise`.")
    budget: Any = key(None, "What a run may spend, such as {seconds: 0.01 * n * m}.")
    cutoff: Limit | None = key(None, "With `objectives: runtime`, the most seconds of a run.")
    penalty: Factor = key(10, "A timeout counts as so many times the cutoff.")
    clock: Literal["cpu", "wall"] = key("cpu", "The clock of the cutoff: cpu or wall.")
    seeds: Any = key(1, "How many seeds, counted from 1, or a list of seeds.")
    instances: Any = key(
        None, "Names such as ta001..ta010, files, patterns, `generate` or `names`."
    )
    solvers: Any = key(None, "The solvers to compare.")
    tune: Any = key(None, "What `flowfront tune` tunes, and on which instances; or a list of such.")
    baseline: Name | None = key(None, "The label that the tests set against each of the others.")
    table: Any = key(None, "The journal's table: its indicator, its rows and its solvers.")
    keep_code: bool = key(False, "Keep in the store the source behind each run.")
    best_known: str | None = key(None, "A table of your own values, by instance and objective.")
    strict: bool = key(False, "Count a run that is over budget or impossible as failed.")
    allowance: Seconds | None = key(None, "CPU seconds for start-up, on top of a run's budget.")
    retries: int = key(0, "Further tries of a run that fails.", ge=0, le=100)
    cpus: Cores = key(1, "The cores that each run gets.")
    logs: Literal["all", "failed", "none"] = key("failed", "The runs whose output is kept.")
    store: str = key("results", "A folder, relative to this file, or s3://bucket/prefix.")
    quick: Any = key(None, "Keys that replace the study's under --quick.")
