"""Each fault in a study file is refused with its line, its cause and a way out."""

import random
from pathlib import Path

import pytest

from flowfront import InputError
from flowfront.study.loading import load_study

VALID = {
    "objectives": "[makespan, flowtime]",
    "budget": "{seconds: 1}",
    "instances": "[ta001]",
    "solvers": "[ig]",
}
TUNE = "solver: ig, runs: 100, instances: ta002"
MANY = list(range(1, 101))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ragged.json").write_text('{"processing": [[1, 2], [3]]}')
    Path("ta001.json").write_text('{"processing": [[1, 2]]}')
    Path("script").write_text("#!/bin/sh\n")
    Path("entry.yaml").write_text("solver: ig\nparms: {}\n")


def refusal(text, **options):
    Path("study.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as error:
        load_study("study.yaml", **options)
    return str(error.value)


def with_last(line):
    """A valid study, but for a last entry that starts on line 5."""
    others = [f"{key}: {value}" for key, value in VALID.items() if not line.startswith(f"{key}:")]
    return "\n".join([*others, *["# filler"] * (4 - len(others)), line, ""])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("seed: 3", "no key 'seed'. Did you mean 'seeds'?"),
        ("seeds: 0", "a count from 1"),
        ("seeds: 2.5", "not 2.5"),
        ("seeds: true", "not True"),
        ("seeds: [1, 1]", "listed twice"),
        ("seeds: [-1]", "not -1"),
        ("seeds: 99999999999", "the limit is 10,000,000"),
        ("name: [a]", "'name' should be a string"),
        ('name: "a\\nb"', "one line"),
        ("store: gs://bucket", "a folder or s3://"),
        ("objectives: [makespan, flow_time]", "Did you mean 'flowtime'?"),
        ("objectives: [makespan, flowtime, makespan]", "several different ones"),
        ("objectives: [tardiness]", "ta001 has no due dates"),
        ("budget: 5", "A budget is {seconds"),
        ("budget: {second: 1}", "Did you mean 'seconds'?"),
        ("budget: {seconds: 1, evaluations: 5}", "exactly one"),
        ("budget: {seconds: 0,5}", "write it as 0.5"),
        ("budget: {seconds: 1:30}", "not arithmetic"),
        ("budget: {seconds: jobs}", "unknown 'jobs'"),
        ("budget: {seconds: n - 20}", "above 0, but is 0 on ta001"),
        ("budget: {seconds: 1 / (m - 5)}", "divides by zero on ta001"),
        ("budget: {seconds: 9 ** 9 ** 9 ** 9}", "no finite value"),
        ("budget: {seconds: (-1) ** 0.5}", "no finite value"),
        ("budget: {seconds: 1 << 99999999999}", "not arithmetic"),
        ("budget: {seconds: \"open('made', 'w')\"}", "not arithmetic"),
        ("budget: {seconds: n.real}", "not arithmetic"),
        ("budget: {seconds: " + "(" * 300 + "}", "at most 200 characters"),
        ("budget: {evaluations: 1e30}", "from 1 to 2^62"),
        ("instances: []", "is empty"),
        ("instances: [ta121]", "ta121"),
        ("instances: [absent.json]", "absent.json"),
        ("instances: [plant/*.json]", "No file matches 'plant/*.json'"),
        ("instances: [ragged.json]", "processing"),
        ("instances: [ta001, ta001.json]", "Two different instances are named 'ta001'"),
        ("instances: [{file: a.csv, machine: 2}]", "Did you mean 'machines'?"),
        ("instances: [[ta001]]", "a name, a file or a mapping"),
        ("instances: [{generate: {family: tailard}}]", "Did you mean 'taillard'?"),
        ("instances: [{generate: {family: taillard}, jobs: 5}]", "Indent it"),
        ("instances: [{generate: {family: taillard, count: 999999999}}]", "to 100000"),
        ("solvers: []", "needs 'solvers'"),
        ("solvers: [tp_pls]", "Did you mean 'tp-pls'?"),
        ("solvers: [absent_module:mine]", "cannot import 'absent_module'"),
        ("solvers: [ig, ig]", "The label 'ig' is taken by study.yaml:5"),
        ("solvers: [{label: a}]", "either 'solver' or 'command'"),
        ("solvers: [{solver: ig, param: {}}]", "Did you mean 'params'?"),
        ("solvers: [{solver: ig, time_limit: 3}]", "belongs to a 'command'"),
        ("solvers: [{solver: ig, params: {removed_jobs: 0}}]", "'removed_jobs' should be greater"),
        ("solvers: [{solver: ig, params: {dispatch: slack}}]", "no due dates"),
        ("solvers: [{solver: ig, grid: {scans: []}}]", "no values for 'scans'"),
        ("solvers: [{solver: ig, grid: {scans: [1, -1]}}]", "not -1"),
        ("solvers: [{solver: ig, params: {scans: 1}, grid: {scans: [2]}}]", "given twice"),
        (f"solvers: [{{solver: ig, grid: {dict.fromkeys('abcde', MANY)}}}]", "10,000,000,000"),
        ("solvers: [entry.yaml]", "entry.yaml:2: A solver entry has no key 'parms'"),
        ("solvers: [{command: ./script --fast}]", "give it as a list"),
        ("solvers: [{command: [./absent]}]", "no file './absent'"),
        ("solvers: [{command: [sh, absent.sh]}]", "no file 'absent.sh'"),
        ("solvers: [{command: [./script]}]", "chmod +x"),
        ("solvers: [{command: [ragged.json]}]", "Write ./ragged.json"),
        ("solvers: [{command: [echo, {seed}]}]", "in quotes"),
        ("solvers: [{command: [echo, '-s={sead}']}]", "Did you mean 'seed'?"),
        ("solvers: [{command: [echo, '-{params}']}]", "must stand alone"),
        ("solvers: [{command: [echo, '{evaluations}']}]", "The budget is in seconds"),
        ("solvers: [{command: [echo, '{instance_file}']}]", "ta001 has no file"),
        ("solvers: [{command: [echo], params: {a: 1}}]", "never gets its parameters"),
        ("solvers: [{command: [echo], files: [lib]}]", "No file matches 'lib'"),
        ("solvers: [{command: [echo], time_limit: 0}]", "greater than 0"),
        ("tune: {solver: ig, instances: ta002}", "needs the key 'runs'"),
        (f"tune: {{{TUNE}, spaces: {{}}}}", "Did you mean 'space'?"),
        (f"tune: {{{TUNE}, seed: 1.5}}", "'seed' should be an integer, not 1.5"),
        (f"tune: {{{TUNE}, budget: {{seconds: -1}}}}", "above 0"),
        ("quick: {seed: 1}", "Did you mean 'seeds'?"),
        ("seeds: !!python/name:os.getcwd", "Tags have no meaning"),
        ("\tseeds: 1", "tab"),
        ("instances: [*.json]", "in quotes"),
        ("name: a: b", "not valid YAML"),
        ("name: " + "[" * 5000, "nested more than 20"),
        ("name: &a [*a]", "nested more than 20"),
        ("name: &a {<<: *a}", "nested more than 20"),
    ],
    ids=lambda text: text[:40],
)
def test_a_fault_is_refused_at_its_line(line, expected):
    message = refusal(with_last(line))
    assert message.startswith("study.yaml:5: ")
    assert expected in message
    assert not Path("made").exists()


def test_the_line_is_that_of_the_nested_key():
    lines = "solvers:\n- ig\n- solver: tp-pls\n  params:\n    scans: 1\n    scalarisations: 6"
    assert refusal(with_last(lines)) == (
        "study.yaml:10: tp-pls has no parameter 'scalarisations'. Did you mean 'scalarizations'?"
    )


def test_a_repeated_key_names_both_lines():
    message = refusal(with_last("seeds: 1\nseeds: 2"))
    assert message == "study.yaml:6: 'seeds' is given twice, first on line 5. Keep one."
    assert "given twice" in refusal(with_last("seeds: 1\nSeeds: 2"))


def test_a_fault_under_quick_is_placed_there():
    text = with_last("quick:\n  solvers:\n  - neh\n  - igg")
    assert refusal(text, quick=True).startswith("study.yaml:8: There is no solver 'igg'")
    assert "--quick needs a 'quick' block" in refusal(with_last("seeds: 1"), quick=True)


def test_a_fault_in_a_mapping_is_placed_by_its_keys():
    study = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001"}
    with pytest.raises(InputError, match=r"study\['solvers'\]\[1\]\['solver'\]: There is no"):
        load_study(study | {"solvers": ["ig", "igg"]})


def test_a_solver_that_cannot_vary_resources_is_refused():
    text = with_last("solvers: [ig]").replace("[ta001]", "[{generate: {family: hmh, jobs: 5}}]")
    assert "has resources, which ig cannot vary" in refusal(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "is empty"),
        ("- a\n- b\n", "should be a mapping"),
        ("name: a\n", "needs the key 'objectives'"),
        ("name: a\n---\nname: b\n", "another document"),
        ("#" * 2**21, "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_no_study_is_refused(text, expected):
    assert expected in refusal(text)


@pytest.mark.parametrize("form", ["[{}]", "{{<<: [{}]}}"])
def test_an_alias_bomb_is_refused(form):
    lines = ["a0: &a0 {x: 1}"]
    lines += [f"a{n}: &a{n} " + form.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 12)]
    assert "at most 100,000 values" in refusal("\n".join(lines))


def test_too_many_runs_are_refused_before_any_instance_is_made(monkeypatch):
    monkeypatch.setattr("flowfront.study.instances.generate", None)
    text = with_last("seeds: 20000").replace("ta001", "{generate: {family: taillard, count: 999}}")
    assert "19,980,000 runs" in refusal(text)


def test_a_mangled_study_loads_or_is_refused():
    text = with_last(
        "solvers:\n  - {solver: ig, label: a, params: {scans: 1}, grid: {removed_jobs: [2, 3]}}\n"
        "  - {command: [echo, '{params}'], params: {a: 1}, files: script, time_limit: 5}\n"
        "seeds: [1, 2]\ntune:\n  solver: ig\n  runs: 50\n  instances:\n"
        "    - generate: {family: taillard, jobs: 3, stages: 2}\n"
        "    - {file: ta001.json, format: json, prefix: a}\nquick: {seeds: 1, tune: {runs: 9}}"
    )
    Path("study.yaml").write_text(text)
    assert len(load_study("study.yaml").entries) == 3
    pieces = ["", *"[]{}:,-#&*?|>'\"\n\0 ", "[]", "{}", "null", "true", "1e999", "-1", "[[1]]"]
    rng = random.Random(1)
    for _ in range(300):
        start = rng.randrange(len(text))
        mangled = text[:start] + rng.choice(pieces) + text[start + rng.choice([0, 1, 2, 5, 999]) :]
        Path("study.yaml").write_text(mangled)
        try:
            load_study("study.yaml", quick=rng.random() < 0.3)
        except InputError as error:
            assert str(error).startswith("study.yaml")
