import logging
import shutil

import pytest
from typer.testing import CliRunner

import flowfront
from flowfront.campaign.plan import Plan
from flowfront.cli.app import app
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from flowfront.study.tuning.winners import Winner, with_winners

# It fails unless it is called as irace would call it, in the folder `arena`.
RUNNER = """\
#!/bin/sh
echo "$*" >> calls.log
[ "$5 $6 $7" = "--depth 3 60" ] && [ -f "$4" ] || { echo "called with $*" >&2; exit 1; }
level=$(cat "$4")
shift 7
awk -v level="$level" -v all="$*" 'BEGIN {
    size = all; sub(/.*--size=/, "", size); size += 0
    print level + (size - 12) ^ 2 / 10 + (all ~ /--mode deep search/ ? 0 : 5)
    print 2.5
}'
"""
FILES = {
    "scenario.txt": """\
## a comment
source("shared.txt")
targetRunner <- "runner.sh"
execDir = "./arena"
trainInstancesDir = 'instances'
trainInstancesFile = "list.txt"
configurationsFile = "start.txt"
boundMax = 60
maxTime = 2.5 * .runs   # of the times that the runner prints
testType = "t-test"
parallel = 2
""",
    "shared.txt": '.runs = 100L\nforbiddenFile = "forbidden.txt"\n',
    "parameters.txt": """\
mode  "--mode "  c (plain, deep search)
size  "--size="  i (1, 2^5)
keep  "--keep "  i (0, "size") | mode == "deep search"
""",
    "forbidden.txt": "size == 12\n",
    "start.txt": 'mode size keep\n1 plain 3 NA\n2 "deep search" 30 4\n',
    "list.txt": "# training\nzero.dat --depth 3\n\nminus.dat --depth 3\n",
    "instances/zero.dat": "-13.1",
    "instances/minus.dat": "-500",
    "arena/.keep": "",
    "runner.sh": RUNNER,
}


def write(folder, **changes):
    for name, text in (FILES | changes).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "runner.sh").chmod(0o755)
    return folder / "scenario.txt"


@pytest.fixture
def warnings(caplog):
    logging.getLogger("flowfront").addHandler(caplog.handler)
    yield caplog
    logging.getLogger("flowfront").removeHandler(caplog.handler)


def test_a_scenario_is_tuned_as_it_is_and_resumes_after_a_move(tmp_path, warnings):
    summary = flowfront.tune(write(tmp_path / "first"), workers=2)

    assert "does not honour testType (it races in its own way)." in warnings.text
    assert summary.params["mode"] == "deep search" and summary.params["size"] in (11, 13)
    assert summary.defaults == {"mode": "plain", "size": 3}
    assert summary.trials.params[1] == '{"keep": 4, "mode": "deep search", "size": 30}'
    assert "no test instances" in summary.comparison["text"]
    calls = [line.split() for line in (tmp_path / "first/arena/calls.log").read_text().splitlines()]
    assert 80 < len(calls) == summary.trials.runs.sum() <= 100
    assert {(call[1], call[3]) for call in calls} == {
        ("1", str(tmp_path / "first/instances/zero.dat")),
        ("2", str(tmp_path / "first/instances/minus.dat")),
    }
    assert len({call[0] for call in calls}) == len(summary.trials)
    assert not any("--size=12" in call for call in calls)
    assert "Importance" in summary.report.read_text()

    moved = shutil.move(tmp_path / "first", tmp_path / "second")
    assert flowfront.tune(moved / "scenario.txt", report=False).trials.equals(summary.trials)
    assert len((moved / "arena/calls.log").read_text().splitlines()) == len(calls)
    study = "objectives: cost\ninstances: {file: instances/*, format: opaque}\n"
    (moved / "next.yaml").write_text(f"{study}solvers: results/tuned.yaml")
    (entry,) = load_study(moved / "next.yaml").entries
    assert (entry.params, entry.method.folder) == (summary.params, moved / "arena")


def test_instances_may_be_a_folder_or_lines_that_name_no_file(tmp_path):
    scenario = """
        targetRunner = "runner.sh"
        targetRunnerLauncher = "sh"
        targetCmdline = "{targetRunner} --seed={seed} {instance} {targetRunnerArgs}"
        instances = c("sphere 10",
                      "rastrigin 10")
        testInstancesDir = "instances"
        maxExperiments = 50
    """
    study = load_study(
        write(tmp_path, **{"scenario.txt": scenario, "instances/minus.dat": "-13.1"})
    )
    assert [each.instance.words for each in study.tunings[0].instances] == [
        ("sphere", "10"),
        ("rastrigin", "10"),
    ]
    assert study.tunings[0].entry.method.arguments == (
        "sh",
        "./runner.sh",
        "--seed={seed}",
        "{instance}",
        "{params}",
    )
    setup = read_setup(study)
    assert setup.defaults == {"mode": "deep search", "size": 16, "keep": 8}
    # A runner may go by a file's name, so equal files are two instances.
    tested = with_winners(study, [Winner(setup, setup.defaults, setup.defaults)])
    assert len(set(Plan(tested).ids)) == 2


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "scenario.txt",
            "runner.sh",
            "gone.sh",
            r"scenario.txt:3: There is no target runner .*gone",
        ),
        ("scenario.txt", "./arena", "./gone", "scenario.txt:4: There is no folder"),
        ("scenario.txt", "boundMax", "boundMx", "scenario.txt:8: .*Did you mean 'boundMax'"),
        (
            "scenario.txt",
            "parallel = 2",
            "targetEvaluator = 'e'",
            ":11: .*not honour 'targetEvaluator'",
        ),
        ("scenario.txt", "parallel = 2", "maxExperiments = 99", "either maxExperiments or maxTime"),
        ("scenario.txt", "60", 'system("ls")', r"scenario.txt:8: .*system\(\) is not supported"),
        ("scenario.txt", "'instances'", "instances", "scenario.txt:5: .*Text needs quotes"),
        ("scenario.txt", "2.5 *", "0.001 *", "scenario.txt:9: Tuning needs at least 12 runs"),
        ("shared.txt", "forbiddenFile", 'source("scenario.txt")\nforbiddenFile', "in a circle"),
        ("list.txt", "minus", "plus", r"list.txt:4: There is no file .*instances/plus.dat"),
        ("start.txt", "30", "33", "start.txt:3: 'size' is a whole number from 1 to 32, not '33'"),
        ("start.txt", "3 NA", "3 1", "start.txt:2: 'keep' is inactive"),
        ("start.txt", "1 plain 3 NA", "plain 3", "start.txt:2: This has 2 values for 3"),
    ],
)
def test_a_fault_is_named_by_file_and_line_before_anything_starts(
    tmp_path, file, old, new, message
):
    scenario = write(tmp_path, **{file: FILES[file].replace(old, new)})
    with pytest.raises(flowfront.InputError, match=message):
        flowfront.tune(scenario)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("size", ["12", "2"])
def test_a_forbidden_initial_configuration_is_left_out_as_irace_does(tmp_path, caplog, size):
    scenario = write(tmp_path, **{"start.txt": FILES["start.txt"].replace("30", size)})
    CliRunner().invoke(app, ["tune", str(scenario), "--dry-run"], catch_exceptions=False)
    assert "start.txt:3: This configuration is forbidden" in caplog.text
