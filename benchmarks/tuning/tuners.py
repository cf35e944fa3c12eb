"""Each tuner takes a target, a number of runs and a seed, and returns its winner."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import optuna
from targets import TRAINING

from flowfront_tuning.space.domains import Choices
from flowfront_tuning.tuner import Tuner

# Plain Optuna and random search score every configuration on the same few instance-seed pairs.
PLAIN_PAIRS = 10


def flowfront(target, runs, seed):
    class Inline:
        def submit(self, request):
            pass

        def result(self, request):
            return target.loss(request.params, request.instance, request.seed)

    tuner = Tuner(target.space, target.defaults, Inline(), TRAINING, seed, target.valid)
    return tuner.tune(runs).winner.params


def tpe(target, runs, seed):
    return _plain_optuna(optuna.samplers.TPESampler(seed=seed), target, runs, seed)


def random_search(target, runs, seed):
    return _plain_optuna(optuna.samplers.RandomSampler(seed=seed), target, runs, seed)


def _plain_optuna(sampler, target, runs, seed):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    random, space = np.random.default_rng(seed), target.space
    instances = random.permutation(TRAINING)[:PLAIN_PAIRS].tolist()
    pairs = [(instance, int(random.integers(2**20, 2**31))) for instance in instances]
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(_starting_point(target))
    while runs >= len(pairs):
        trial, params = study.ask(), {}
        while missing := [
            each
            for each in space.parameters
            if each.name not in params and (not each.when or each.when.holds(params))
        ]:
            params[missing[0].name] = _suggest(trial, missing[0].name, missing[0].domain)
        if target.valid(params):
            study.tell(trial, np.mean([target.loss(params, *pair) for pair in pairs]))
            runs -= len(pairs)
        else:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
    return study.best_params


def _suggest(trial, name, domain):
    if isinstance(domain, Choices):
        return trial.suggest_categorical(name, domain.values)
    if domain.integer:
        return trial.suggest_int(name, int(domain.low), int(domain.high), log=domain.log)
    return trial.suggest_float(name, domain.low, domain.high, log=domain.log)


def _starting_point(target):
    """The defaults. Rivals cannot leave the space, so a value outside it moves to its middle."""
    space = target.space
    return space.active(space.middle() | space.decode(space.encode(target.defaults)))


def irace(target, runs, seed):
    """Real irace with its own settings. It asks for each run through a pipe."""
    space = target.space
    start = space.encode(_starting_point(target))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.txt").write_text(_parameter_file(space))
        row = " ".join("NA" if np.isnan(code) else f"{code:.10g}" for code in start)
        Path(folder, "start.txt").write_text(f"{' '.join(space.names)}\n{row}\n")
        script = Path(__file__).resolve().with_name("irace.R")
        command = ["Rscript", str(script), str(runs), str(seed), str(TRAINING)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=folder, **pipes) as process:
            for line in process.stdout:
                if line.startswith("@"):
                    kind, *numbers = line.replace("NA", "NaN").split()
                    numbers = json.loads(f"[{','.join(numbers)}]")
                    params = space.decode(numbers[-len(space.names) :])
                    if kind == "@best":
                        return params
                    # irace discards a configuration whose cost is infinite.
                    loss = target.loss(params, *numbers[:2]) if target.valid(params) else "Inf"
                    print(loss, file=process.stdin, flush=True)
    raise RuntimeError("irace ended without a winner.")


def _parameter_file(space):
    """A choice goes by its position, so that every value is a number."""
    lines = []
    for each in space.parameters:
        domain = each.domain
        if isinstance(domain, Choices):
            values = f"c ({', '.join(map(str, range(len(domain.values))))})"
        else:
            kind = ("i" if domain.integer else "r") + (",log" if domain.log else "")
            values = f"{kind} ({domain.low:g}, {domain.high:g})"
        condition = f" | {_condition(space, each.when)}" if each.when else ""
        lines.append(f'{each.name} "" {values}{condition}\n')
    return "".join(lines)


def _condition(space, rule):
    if rule.operator == "&":
        return " & ".join(_condition(space, operand) for operand in rule.operands)
    assert rule.operator in ("==", "%in%")
    name, *values = (operand.leaf for operand in rule.operands)
    return f"{name} %in% c({', '.join(str(space[name].domain.code(each)) for each in values)})"


TUNERS = {"flowfront": flowfront, "irace": irace, "tpe": tpe, "random": random_search}
