"""Each tuner takes a target, a number of runs and a seed, and returns its winner."""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from targets import TRAINING

from flowfront_tuning.samplers.choice import SAMPLERS, choose_sampler
from flowfront_tuning.space.domains import Choices
from flowfront_tuning.tuner import Tuner

# BOGA's paper, Table 1.
LEVELS = {
    "population": (60, 80, 100),
    "crossover_share": (0.5, 0.6, 0.7),
    "neighbourhood_share": (0.1, 0.15, 0.2),
    "generations": (80, 90, 100),
}
L9 = np.array([(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)])


def flowfront(target, runs, seed, sampler=None):
    class Inline:
        def submit(self, request):
            pass

        def result(self, request):
            return target.loss(request.params, request.instance, request.seed)

    sampler = sampler and choose_sampler(sampler, seed).make()
    arguments = target.space, target.defaults, Inline(), TRAINING, seed, target.valid
    return Tuner(*arguments, sampler=sampler).tune(runs).winner.params


def taguchi(target, runs, seed):
    """The L9 design of BOGA's paper. Each factor gets its level of best signal-to-noise ratio.

    A run's response is the mean over its front of the two objectives' mean (Eqs. 11 and 12).
    """
    random = np.random.default_rng(seed)
    pairs = [(run % TRAINING, int(random.integers(2**20, 2**31))) for run in range(runs // len(L9))]

    def configuration(row):
        return {name: LEVELS[name][level] for name, level in zip(LEVELS, row, strict=True)}

    responses = [[target.front(configuration(row), *pair).mean() for pair in pairs] for row in L9]
    ratios = -10 * np.log10(np.square(responses).mean(axis=1))
    return configuration([np.bincount(column, ratios).argmax() for column in L9.T])


def _starting_point(target):
    """The defaults. Rivals cannot leave the space, so a value outside it moves to its middle."""
    space = target.space
    return space.completed(space.decode(space.encode(target.defaults)))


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


# A sampler's name stands for Flowfront's race with that sampler.
TUNERS = {"flowfront": flowfront, "irace": irace, "taguchi": taguchi}
TUNERS |= {name: partial(flowfront, sampler=name) for name in SAMPLERS}
