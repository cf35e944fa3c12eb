import pytest
import yaml

from flowfront.campaign.tuning.records import entry_yaml
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from flowfront_solvers.errors import InputError

HEAD = """\
objectives: [makespan]
budget: {evaluations: 100}
instances: [ta001]
tune:
  instances: [ta002]
"""
IG = "  solver: ig\n  runs: 50\n"
COMMAND = "  command: [echo, '{params}']\n  runs: 50\n"


@pytest.fixture
def setup_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(tail, parameters=""):
        (tmp_path / "study.yaml").write_text(HEAD + tail)
        (tmp_path / "parameters.txt").write_text(parameters)
        return read_setup(load_study("study.yaml"))

    return read


def test_a_solver_brings_its_own_space_less_what_params_fix(setup_of):
    setup = setup_of(IG + "  params: {scans: 2}\n")
    assert {"removed_jobs", "temperature"} <= set(setup.space.names)
    assert "scans" not in setup.space.names
    assert setup.defaults["removed_jobs"] == 4
    assert setup.entry("x", {"removed_jobs": 7}).params["scans"] == 2


def test_a_range_takes_the_type_of_the_solvers_parameter(setup_of):
    setup = setup_of(
        IG + "  space: {temperature: {low: 0, high: 2}, removed_jobs: {low: 2.0, high: 8.0}}\n"
    )
    assert not setup.space["temperature"].domain.integer
    assert setup.space["removed_jobs"].domain.integer


def test_an_irace_file_can_tune_a_solver(setup_of):
    setup = setup_of(IG + "  space: {irace: parameters.txt}\n", 'scans "" o (0, 1, 2)')
    assert setup.space["scans"].domain.values == (0, 1, 2)
    assert setup.space.contains(setup.defaults)


def test_values_that_the_shop_cannot_take_are_vetoed(setup_of):
    setup = setup_of(IG + "  space: {dispatch: [fifo, slack]}\n")
    assert setup.refusal({"dispatch": "fifo"}) is None
    assert "no due dates" in str(setup.refusal({"dispatch": "slack"}))


def test_a_commands_entry_reads_back_as_the_same_program(setup_of, tmp_path):
    tail = (
        COMMAND + "  time_limit: 9\n  files: [parameters.txt]\n  space: {irace: parameters.txt}\n"
    )
    entry = setup_of(tail, 'z "-z=" c (no, 010)\na "-a " r (0, 1)').entry("tuned", {"z": "010"})
    (tmp_path / "tuned.yaml").write_text(entry_yaml(entry, tmp_path, []))
    [read] = load_study(yaml.safe_load(HEAD) | {"tune": None, "solvers": ["tuned.yaml"]}).entries
    assert read.method.switches == (("z", "-z="), ("a", "-a "))
    assert (read.label, read.version, read.params) == ("tuned", entry.version, {"z": "010"})


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("  solver: ig\n  runs: 5\n", "study.yaml:7: Tuning needs at least 12 runs"),
        (IG + "  loss: hipervolume\n", "study.yaml:8: .*Did you mean 'hypervolume'"),
        (IG + "  space:\n    scans: 1\n    removed: [1]\n", ":10: .*Did you mean 'removed_jobs'"),
        (IG + "  space:\n    removed_jobs: {low: 0, high: 4}\n", ":9: .*'removed_jobs'.*not 0"),
        (IG + "  space:\n    neighbourhood: [swop]\n", ":9: .*Did you mean 'swap'"),
        (IG + "  space:\n    scans:\n      low: 1\n      hgih: 2\n", ":11: .*Did you mean 'high'"),
        (IG + "  space: {dispatch: slack}\n", ":8: Nothing in this space can run.*due dates"),
        (IG + "  space: [scans]\n", ":8: A space is a mapping"),
        (IG + "  forbidden:\n    - scans > 3\n    - scan > 3\n", ":10: 'scan' is not a parameter"),
        (IG + "  forbidden: [scans >= 0]\n", ":8: The forbidden rules leave nothing"),
        (IG + "  space: {irace: absent.txt}\n", ":8: .*absent.txt"),
        (IG + "  space: {irace: parameters.txt}\n", "parameters.txt:2: ig has no parameter 'a'"),
        (IG + "solvers: [{solver: neh, label: tuned}]\n", ":8: Tuning adds the label 'tuned'"),
        (COMMAND, "There is nothing to tune"),
        (COMMAND + "  loss: anytime\n", ":8: .*needs a budget in seconds"),
    ],
)
def test_bad_input_is_refused_with_its_place(setup_of, tail, message):
    with pytest.raises(InputError, match=message):
        setup_of(tail, '\na "-a " i (1, 2)')
