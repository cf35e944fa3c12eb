"""Scenarios that each lean on one of irace's ways, and what their runner must then see.

Where R has irace, it has to pass the same checks, which shows that they are irace's ways.
"""

import os
import shutil
import subprocess
from collections import Counter
from functools import cache
from typing import NamedTuple

import pytest

import flowfront

SCENARIO = 'trainInstancesDir = "./inst"\nmaxExperiments = 100\nseed = 1\n'
LEVELS = 'level "-l " c (1, 2, 3, 4, 5, 6)\n'
LOG = 'echo "$*" >> calls.log\n'
COST = "echo $((100 * $6 + $3 % 10))\n"


class Call(NamedTuple):
    configuration: str
    instance_id: str
    seed: str
    instance: str
    rest: list[str]


@cache
def has_irace():
    probe = ["Rscript", "-e", "stopifnot(packageVersion('irace') >= '4')"]
    return shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0


@pytest.fixture(params=["flowfront", "irace"])
def tune(request, tmp_path):
    """Runs a scenario, and gives its runner's calls."""
    if request.param == "irace" and not has_irace():
        pytest.skip("needs R with irace 4")

    def run(settings="", runner=f"#!/bin/sh\n{LOG}{COST}", parameters=LEVELS, log="calls.log"):
        (tmp_path / "inst").mkdir(exist_ok=True)
        for name in "abcde":
            (tmp_path / "inst" / name).write_text(name)
        (tmp_path / "scenario.txt").write_text(SCENARIO + settings)
        (tmp_path / "parameters.txt").write_text(parameters)
        (tmp_path / "target-runner").write_text(runner)
        (tmp_path / "target-runner").chmod(0o755)
        if request.param == "irace":
            command = ["Rscript", "-e", "irace::irace_cmdline(c('--scenario', 'scenario.txt'))"]
            subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        else:
            flowfront.tune(tmp_path / "scenario.txt", report=False)
        lines = map(str.split, (tmp_path / log).read_text().splitlines())
        return [Call(*words[:4], words[4:]) for words in lines]

    return run


def favourite(calls):
    return Counter(call.rest[1] for call in calls).most_common(1)[0][0]


def alone(lock):
    """Lines of a runner, which leave a trace if another one holds the same lock."""
    return f"mkdir {lock} || touch overlap\nsleep 0.02\nrmdir {lock}\n"


def test_runs_are_serial_unless_parallel_is_set(tune, tmp_path):
    calls = tune(runner=f"#!/bin/sh\n{LOG}{alone('busy')}{COST}")
    assert len(calls) > 30 and not (tmp_path / "overlap").exists()


def test_a_configuration_never_meets_itself_on_an_instance(tune, tmp_path):
    calls = tune("parallel = 4", f"#!/bin/sh\n{LOG}{alone('c$1-$(basename $4)')}{COST}")
    assert favourite(calls) == "1" and not (tmp_path / "overlap").exists()


def test_a_failed_call_is_made_again(tune):
    fails_once = '[ "$6" = 1 ] && [ "$(grep -c "l 1$" calls.log)" = 3 ] && exit 1\n'
    calls = tune("targetRunnerRetries = 3", f"#!/bin/sh\n{LOG}{fails_once}{COST}")
    best = [call for call in calls if call.rest[1] == "1"]
    assert best[2] == best[3] and favourite(calls) == "1"


def test_a_deterministic_runner_gets_each_instance_once(tune):
    calls = tune("deterministic = 1", parameters='level "-l " i (1, 1000)\n')
    assert len({(call.configuration, call.instance) for call in calls}) == len(calls) > 20


def test_the_cost_may_come_on_standard_error(tune):
    assert favourite(tune(runner=f"#!/bin/sh\n{LOG}{COST.strip()} >&2\n")) == "1"


def test_a_runner_needs_no_first_line(tune):
    assert favourite(tune(runner=LOG + COST)) == "1"


def test_calls_in_settings_that_decide_nothing_are_passed_over(tune):
    settings = 'parallel = parallel::detectCores()\nlogFile = paste0("run", 1, ".Rdata")\n'
    assert favourite(tune(settings)) == "1"


def test_linked_folders_of_instances_are_followed(tune, tmp_path):
    for folder in ("inst", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "elsewhere" / "f").write_text("f")
    (tmp_path / "inst" / "more").symlink_to(tmp_path / "elsewhere")
    names = {os.path.relpath(call.instance, tmp_path / "inst") for call in tune()}
    assert names == {*"abcde", "more/f"}


def test_the_runner_works_in_execdir_and_gets_the_words_of_an_instances_line(tune, tmp_path):
    (tmp_path / "arena").mkdir()
    (tmp_path / "list.txt").write_text("# the first two\na --size 5\nb --size 7\n")
    settings = 'execDir = "./arena"\ntrainInstancesFile = "list.txt"\n'
    calls = tune(settings, f"#!/bin/sh\n{LOG}echo $8\n", log="arena/calls.log")
    seen = {(call.instance, *call.rest[:3]) for call in calls}
    assert seen == {(f"{tmp_path}/inst/{n}", "--size", s, "-l") for n, s in ("a5", "b7")}


def test_conditions_and_forbidden_rules_decide_the_switches(tune):
    parameters = LEVELS + 'deep "--deep=" c (a, b) | level == c("1")\n[forbidden]\nlevel == "2"\n'
    calls = tune("maxExperiments = 200", parameters=parameters)
    assert all((len(call.rest) == 3) == (call.rest[1] == "1") for call in calls)
    assert {"1", "3"} <= {call.rest[1] for call in calls} <= {*"13456"}


def test_an_infinite_cost_rules_a_configuration_out_without_a_retry(tune):
    rejects = '[ "$6" = 1 ] && { echo Inf; exit; }\n'
    calls = tune("targetRunnerRetries = 2", f"#!/bin/sh\n{LOG}{rejects}{COST}")
    rejected = [call[:4] for call in calls if call.rest[1] == "1"]
    assert favourite(calls) == "2" and len(set(rejected)) == len(rejected) > 0


def test_test_instances_have_ids_of_their_own(tune, tmp_path):
    (tmp_path / "unseen").mkdir()
    for name in "xy":
        (tmp_path / "unseen" / name).write_text(name)
    calls = tune('testInstancesDir = "./unseen"')
    ids = {os.path.basename(call.instance): call.instance_id for call in calls}
    assert (ids["a"], ids["x"], ids["y"]) == ("1", "1t", "2t")
