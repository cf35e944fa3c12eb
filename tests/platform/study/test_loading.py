"""What a study file means."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from flowfront.run.instances.shop import Shop
from flowfront.study.loading import load_study
from flowfront_solvers.budget import Budget
from flowfront_solvers.shop.taillard import taillard

STUDY = """\
name: first
objectives: [makespan, flowtime]
budget: {seconds: 0.01 * n * m}
seeds: 3
instances:
  - ta001..ta002
  - plant/*.json
  - generate: {family: taillard, jobs: [6, 7], stages: 3, count: 2, seed: 1}
solvers:
  - tp-pls
  - {solver: tp-pls, label: Größe, params: {scalarizations: 6}}
  - {solver: ig, grid: {removed_jobs: [2, 3], neighbourhood: [swap, none]}}
tune:
  solver: ig
  instances: [ta003]
  runs: 200
  space:
    removed_jobs: {low: 2, high: 8}
quick: {seeds: 1, instances: ta001, tune: {runs: 50}}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plant").mkdir()
    for number in (10, 2):
        shop = {"processing": [[number, 2], [3, 4]], "machines": [2, 3]}
        (tmp_path / f"plant/week{number}.json").write_text(json.dumps(shop))
    (tmp_path / "study.yaml").write_text(STUDY, encoding="utf-8")
    return tmp_path / "study.yaml"


def meaning(study):
    return (
        (study.name, study.objectives, list(study.seeds), study.tunings[0].runs),
        [(each.instance.digest, study.budgets[0](each)) for each in study.instances],
        [(entry.label, entry.solver, entry.params) for entry in study.entries],
    )


def small(**keys):
    study = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": ["ta001"]}
    return load_study(study | {"solvers": ["neh"]} | keys)


def test_instances_come_in_order_with_their_files(path):
    study = load_study(path)
    names = [each.instance.name for each in study.instances]
    assert names[:4] == ["ta001", "ta002", "week2", "week10"]
    assert [each.instance.job_count for each in study.instances[4:]] == [6, 6, 7, 7]
    assert [each.file for each in study.instances[1:3]] == [None, path.parent / "plant/week2.json"]


def test_grids_expand_into_labelled_entries_with_defaults_filled_in(path):
    entries = load_study(path).entries
    assert [entry.label for entry in entries] == [
        "tp-pls",
        "Größe",
        "ig removed_jobs=2 neighbourhood=swap",
        "ig removed_jobs=2 neighbourhood=none",
        "ig removed_jobs=3 neighbourhood=swap",
        "ig removed_jobs=3 neighbourhood=none",
    ]
    assert entries[1].params == entries[0].params | {"scalarizations": 6}
    assert (entries[5].params["removed_jobs"], entries[5].params["neighbourhood"]) == (3, "none")


def test_the_store_lies_beside_the_study_unless_it_is_overridden(path, monkeypatch):
    monkeypatch.chdir(path.parent / "plant")
    assert load_study("../study.yaml").store == str(path.parent / "results")
    assert load_study(path, store="other").store == str(path.parent / "plant/other")
    assert load_study(path, store="s3://bucket/runs").store == "s3://bucket/runs"


def test_the_tune_block_keeps_the_place_of_each_key(path):
    tune = load_study(path).tunings[0]
    assert (tune.entry.solver, tune.runs, tune.seed) == ("ig", 200, 1)
    assert tune.block["space"] == {"removed_jobs": {"low": 2, "high": 8}}
    assert str(tune.place["space"]["removed_jobs"]["low"]) == f"{path}:18"


def test_quick_replaces_keys_under_another_name(path):
    study = load_study(path, quick=True)
    assert (study.name, list(study.seeds), len(study.instances)) == ("first-quick", [1], 1)
    assert (study.tunings[0].runs, study.tunings[0].entry.solver, len(study.entries)) == (
        50,
        "ig",
        6,
    )
    assert [str(study.tunings[0].place[key])[-2:] for key in ("runs", "solver")] == ["19", "14"]


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        ({"seconds": "0.01 * n * m"}, Budget(seconds=1)),
        ({"seconds": "n × m / 100"}, Budget(seconds=1)),
        ({"seconds": "0.07 * n * m"}, Budget(seconds=7)),
        ({"seconds": "-(m - n) % 4 + n // 3"}, Budget(seconds=9)),
        ({"evaluations": "2 * n^2 + 1"}, Budget(evaluations=801)),
        ({"evaluations": "1e3 * n / 3"}, Budget(evaluations=6667)),
        ({"evaluations": 200_000}, Budget(evaluations=200_000)),
    ],
)
def test_budgets_are_arithmetic_over_the_size(budget, expected):
    assert small(budget=budget).budgets[0](Shop(taillard("ta001"))) == expected


def test_budgets_tell_stages_steps_and_machines_apart(tmp_path):
    shop = {"processing": [[1, 2, 3]], "machines": [4, 1], "route": [0, 1, 0]}
    (tmp_path / "shop.json").write_text(json.dumps(shop))
    budget = {"evaluations": "1000 * n + 100 * m + 10 * steps + machines"}
    study = small(budget=budget, instances=[tmp_path / "shop.json"])
    assert study.budgets[0](study.instances[0]) == Budget(evaluations=1235)


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        STUDY.encode("cp1252"),
        STUDY.replace("\n", " \t\r\n\r\n").encode(),
        STUDY.replace(": ", ":\xa0").encode(),
        STUDY.replace("seeds", "Seeds").replace("makespan", "Makespan").encode(),
        STUDY.replace("ig,", "IG,").replace("scalarizations", "Scalarizations").encode(),
        STUDY.replace("seeds: 3", 'seeds: "3"').replace("200", "2e2").encode(),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "no-break", "case", "solver-case", "numbers"],
)
def test_a_file_as_people_save_it_means_the_same(path, saved):
    expected = meaning(load_study(path))
    path.write_bytes(saved)
    assert meaning(load_study(path)) == expected


def test_scalars_are_not_read_as_yaml_1_1_would(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "name: 1.10\nobjectives: makespan\nbudget: {evaluations: 1e3}\nseeds: [010]\n"
        "instances: ta001\nsolvers:\n"
        '- {command: [echo, 007, "{params}"], label: no, params: {a: off, b: 1:30, c: 2024-01-02}}'
    )
    study = load_study(tmp_path / "study.yaml")
    [entry] = study.entries
    assert (study.name, study.seeds, entry.label) == ("1.10", (10,), "no")
    assert entry.method.arguments[1] == "007"
    assert entry.params == {"a": "off", "b": "1:30", "c": "2024-01-02"}


def test_anchors_and_merges_share_settings(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "objectives: makespan\nbudget: {seconds: 1}\ninstances: ta001\nsolvers:\n"
        "- &base {solver: ig, params: {removed_jobs: 7}}\n- {<<: *base, label: again}\n"
    )
    study = load_study(tmp_path / "study.yaml")
    assert [(each.label, each.params["removed_jobs"]) for each in study.entries] == [
        ("ig", 7),
        ("again", 7),
    ]
    assert study.name == "study"


def test_a_mapping_may_hold_python_values_and_its_text_loads_again(tmp_path):
    grid = {"removed_jobs": np.arange(2, 4)}
    study = small(seeds=range(5, 7), solvers=({"solver": "ig", "grid": grid},))
    (tmp_path / "again.yaml").write_text(study.text)
    again = load_study(tmp_path / "again.yaml")
    assert study.seeds == again.seeds == (5, 6)
    assert [entry.params["removed_jobs"] for entry in again.entries] == [2, 3]


def test_an_instance_listed_twice_counts_once_and_a_prefix_parts_namesakes(tmp_path):
    (tmp_path / "ta001.json").write_text('{"processing": [[1]]}')
    namesake = {"file": tmp_path / "ta001.json", "prefix": "mine-"}
    study = small(instances=["ta001..ta002", "ta001", namesake])
    assert [each.instance.name for each in study.instances] == ["ta001", "ta002", "mine-ta001"]


def test_reader_options_reach_the_reader(tmp_path):
    (tmp_path / "orders [1].csv").write_text("job,cut,sew\na,1,2\nb,3,4\n")
    study = small(instances=[{"file": tmp_path / "orders [1].csv", "machines": [2, 1]}])
    assert study.instances[0].instance.machines == (2, 1)


def test_a_study_takes_all_instances_of_a_file_or_one(public_data):
    file = next(path for path in (public_data / "orlib").iterdir() if "car6" in path.read_text())
    assert len(small(instances=[file]).instances) == 31
    [picked] = small(instances=[f"{file}#car6"]).instances
    assert (picked.instance.name, picked.file) == ("car6", None)


def test_a_tuned_entry_is_read_from_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tuned.yaml").write_text("{solver: ig, label: tuned, params: {removed_jobs: 9, scans: 2}}")
    changed = {"from": "tuned.yaml", "label": "changed", "params": {"scans": 1}}
    entries = small(solvers=["tuned.yaml", changed]).entries
    assert [(each.label, each.given) for each in entries] == [
        ("tuned", {"removed_jobs": 9, "scans": 2}),
        ("changed", {"removed_jobs": 9, "scans": 1}),
    ]


def test_a_plug_in_is_found_beside_the_study(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "restores the path afterwards")
    (tmp_path / "beside_study.py").write_text(
        "import flowfront\n"
        "class Params(flowfront.Params):\n"
        "    batch: int = flowfront.parameter(8, 'Orders a batch.')\n"
        "mine = flowfront.Solver('mine', print, Params)\n"
    )
    (tmp_path / "study.yaml").write_text(
        "{objectives: makespan, budget: {seconds: 1}, instances: ta001, solvers: beside_study:mine}"
    )
    [entry] = load_study(tmp_path / "study.yaml").entries
    assert (entry.solver, entry.params) == ("beside_study:mine", {"batch": 8})


def test_a_programs_version_follows_its_files_and_not_its_folder(tmp_path):
    folder = tmp_path / "here"
    (folder / "lib").mkdir(parents=True)
    for name in ("mine.sh", "settings.cfg", "lib/part.sh", "calls.log", "unrelated.txt"):
        (folder / name).write_text("echo 1\n")
    (folder / "study.yaml").write_text(
        "objectives: makespan\nbudget: {seconds: 1}\ninstances: ta001\n"
        "solvers: [{command: [sh, mine.sh, --with=settings.cfg, calls.log], files: lib}]"
    )

    def version_after_editing(name):
        (folder / name).write_text("echo 2\n")
        return load_study(folder / "study.yaml").entries[0].version

    first = load_study(shutil.copytree(folder, tmp_path / "there") / "study.yaml").entries[0]
    assert first.label == "mine.sh"
    assert {version_after_editing(name) for name in ("calls.log", "unrelated.txt")} == {
        first.version
    }
    edited = {version_after_editing(name) for name in ("mine.sh", "settings.cfg", "lib/part.sh")}
    assert len(edited | {first.version}) == 4


def test_a_change_to_a_program_on_the_path_changes_its_version(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    versions = set()
    for value in (1, 2):
        (tmp_path / "mine").write_text(f"#!/bin/sh\necho {value}\n")
        (tmp_path / "mine").chmod(0o755)
        versions.add(small(solvers=[{"command": ["mine"]}]).entries[0].version)
    assert len(versions) == 2


def test_the_encoding_that_a_study_was_taken_for_is_said(tmp_path, caplog):
    text = "objectives: makespan\ninstances: ta001\nbudget: {evaluations: 9}\n"
    (file := tmp_path / "s.yaml").write_bytes(
        f"{text}solvers: [{{solver: ig, label: 贪心}}]".encode("gbk")
    )
    assert load_study(file).entries[0].label == "贪心"
    assert "was read as gb18030" in caplog.text
