"""A scenario of any size is read, or refused at a stated limit."""

import pytest

import flowfront
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup


def read(folder, settings="", **files):
    usual = {"parameters": 'x "-x " i (1, 100)\n', "list": "a\nb\n"}
    start = 'targetRunner = "run.txt"\ntrainInstancesDir = ""\nmaxExperiments = 100\n'
    listed = "" if "instances =" in settings else 'trainInstancesFile = "list.txt"\n'
    for name, text in (
        usual | files | {"run": "echo 1", "scenario": start + listed + settings}
    ).items():
        (folder / f"{name}.txt").write_text(text)
    (folder / "run.txt").chmod(0o755)
    return read_setup(load_study(folder / "scenario.txt"))


def test_a_long_list_of_instances(tmp_path):
    names = ",\n".join(f'"f{number}"' for number in range(5000))
    assert len(read(tmp_path, f"instances = c({names})\n").tune.instances) == 5000


@pytest.mark.parametrize(
    ("settings", "files", "limit"),
    [
        ("", {"parameters": "".join(f'p{n} "" i (1, 9)\n' for n in range(50_000))}, "2,000"),
        ('forbiddenFile = "rules.txt"', {"rules": "x == 5\n" * 20_000}, "5,000"),
        ("", {"list": "".join(f"f{number}\n" for number in range(200_000))}, "100,000"),
        (
            'source("s0.txt")',
            {f"s{n}": f'source("s{n + 1}.txt")\n' * 4 * (n < 8) for n in range(9)},
            "100",
        ),
        (".a = 1\n" + ".a = c(.a, .a)\n" * 40 + "instances = .a", {}, "100,000"),
    ],
    ids=["parameters", "rules", "instances", "sources", "doubling"],
)
def test_what_is_too_large_is_refused_with_the_limit(tmp_path, settings, files, limit):
    with pytest.raises(flowfront.InputError, match=f" {limit} "):
        read(tmp_path, settings, **files)


def test_the_store_holds_no_instances(tmp_path):
    (tmp_path / "scenario.txt").write_text('trainInstancesDir = "./"\nmaxExperiments = 20\n')
    (tmp_path / "parameters.txt").write_text('x "" i (1, 100)\n')
    (tmp_path / "target-runner").write_text("#!/bin/sh\necho $5\n")
    (tmp_path / "target-runner").chmod(0o755)
    first, again = (flowfront.tune(tmp_path / "scenario.txt") for _ in range(2))
    assert again.trials.equals(first.trials)
