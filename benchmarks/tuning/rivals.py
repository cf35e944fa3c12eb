"""irace, SMAC3 and plain Optuna, each with its own usual settings, and starting from the defaults.

Each takes a target, a budget and a seed, and returns its winner.
"""

import json
import math
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import optuna
from programs import CUTOFF, PENALTY
from targets import TRAINING

from flowfront_tuning.space.domains import Choices


def _starting_point(target):
    """The defaults. Rivals cannot leave the space, so a value outside it moves to its middle."""
    space = target.space
    return space.completed(space.decode(space.encode(target.defaults)))


def _conditions(space, rule):
    """Each parent that the rule names, with the codes that it must have."""
    if rule.operator == "&":
        return [each for operand in rule.operands for each in _conditions(space, operand)]
    assert rule.operator in ("==", "%in%")
    name, *values = (operand.leaf for operand in rule.operands)
    return [(name, [space[name].domain.code(value) for value in values])]


def irace(target, budget, seed, capping=False):
    """It asks for each run through a pipe. With `capping`, the budget is in seconds."""
    space = target.space
    start = space.encode(_starting_point(target))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.txt").write_text(_parameter_file(space))
        row = " ".join("NA" if np.isnan(code) else f"{code:.10g}" for code in start)
        header = " ".join(f"p{number}" for number in range(len(start)))
        Path(folder, "start.txt").write_text(f"{header}\n{row}\n")
        arguments = [budget, seed, TRAINING, *([CUTOFF, PENALTY] if capping else [])]
        command = ["Rscript", Path(__file__).resolve().with_name("irace.R"), *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=folder, **pipes) as process:
            for line in filter(lambda line: line.startswith("@"), process.stdout):
                kind, *numbers = line.replace("NA", "NaN").split()
                numbers = json.loads(f"[{','.join(numbers)}]")
                params = space.decode(numbers[-len(space.names) :])
                if kind == "@best":
                    return params
                if not target.valid(params):
                    answer = "Inf"  # for which irace discards a configuration
                elif capping:
                    answer = target.seconds(params, *numbers[:3])
                else:
                    answer = target.cost(params, *numbers[:2])
                print(answer, file=process.stdin, flush=True)
    raise RuntimeError("irace ended without a winner.")


def _parameter_file(space):
    """Parameters and choices go by their positions, so that R can spell every one."""
    lines = []
    for number, each in enumerate(space.parameters):
        domain = each.domain
        if isinstance(domain, Choices):
            values = f"c ({', '.join(map(str, range(len(domain.values))))})"
        else:
            kind = ("i" if domain.integer else "r") + (",log" if domain.log else "")
            values = f"{kind} ({domain.low:g}, {domain.high:g})"
        conditions = [
            f"p{space.names.index(parent)} %in% c({', '.join(map(str, codes))})"
            for parent, codes in (_conditions(space, each.when) if each.when else [])
        ]
        condition = f" | {' & '.join(conditions)}" if conditions else ""
        lines.append(f'p{number} "" {values}{condition}\n')
    return "".join(lines)


def smac(target, runs, seed):
    """Its facade for algorithm configuration: a random forest, and aggressive racing."""
    from smac import AlgorithmConfigurationFacade, Scenario

    space = target.space

    def params_of(configuration):
        return space.decode([configuration.get(name, math.nan) for name in space.names])

    def cost(config, instance, seed):
        params = params_of(config)
        return target.cost(params, int(instance), seed) if target.valid(params) else math.inf

    instances = [str(instance) for instance in range(TRAINING)]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenario = Scenario(
            _configuration_space(target),
            output_directory=Path(folder),
            instances=instances,
            n_trials=runs,
            seed=seed,
        )
        return params_of(AlgorithmConfigurationFacade(scenario, cost, logging_level=40).optimize())


def _configuration_space(target):
    import ConfigSpace as cs

    space, made = target.space, cs.ConfigurationSpace()
    start = space.encode(_starting_point(target))
    for each, code in zip(space.parameters, start, strict=True):
        domain = each.domain
        if isinstance(domain, Choices):
            default = None if np.isnan(code) else int(code)
            made.add(cs.Categorical(each.name, range(len(domain.values)), default=default))
        else:
            default = None if np.isnan(code) else domain.value(code)
            ends = domain.value(domain.low), domain.value(domain.high)
            kind = cs.Integer if domain.integer else cs.Float
            made.add(kind(each.name, ends, default=default, log=domain.log))
    for each in filter(lambda each: each.when, space.parameters):
        ((parent, codes),) = _conditions(space, each.when)
        made.add(cs.InCondition(made[each.name], made[parent], codes))
    return made


def plain_optuna(target, runs, seed):
    """TPE and the WilcoxonPruner, as Optuna's tutorial sets them up."""
    space, random, spent = target.space, np.random.default_rng(seed), 0
    seeds = random.integers(2**30, size=TRAINING).tolist()

    def objective(trial):
        nonlocal spent
        params, costs = _suggested(trial, space), []
        if not target.valid(params):
            raise optuna.TrialPruned
        for instance in random.permutation(TRAINING).tolist():
            if spent == runs:
                trial.study.stop()
                raise optuna.TrialPruned
            spent += 1
            costs.append(target.cost(params, instance, seeds[instance]))
            trial.report(costs[-1], instance)
            if trial.should_prune():
                break
        trial.set_user_attr("finished", len(costs) == TRAINING)
        return float(np.mean(costs))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(seed=seed),
            pruner=optuna.pruners.WilcoxonPruner(p_threshold=0.1),
        )
        study.enqueue_trial(_starting_point(target))
        study.optimize(objective)
    # A pruned trial's mean may be the least only because its instances were easy.
    finished = [trial for trial in study.trials if trial.user_attrs.get("finished")]
    return min(finished, key=lambda trial: trial.value).params


def _suggested(trial, space):
    params = {}
    for each in space.parents_first:
        name, domain = each.name, each.domain
        if not each.is_active(params):
            continue
        if isinstance(domain, Choices):
            params[name] = trial.suggest_categorical(name, domain.values)
        else:
            suggest = trial.suggest_int if domain.integer else trial.suggest_float
            ends = domain.value(domain.low), domain.value(domain.high)
            params[name] = suggest(name, *ends, log=domain.log)
    return params
