"""Results as people save them are read rightly, or refused with an option that settles it."""

import random
import re
import shlex
from collections import defaultdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import flowfront
from small_studies import rows

FOLDER = Path(__file__).parents[2] / "support" / "faulty_imports"
NAMED = {"label": "X", "instance": "p1"}
THREE = {("X", "p1", 1): [(1278, 14500), (1300, 14200), (1350, 14100)]}
FRONT = "1 9\n9 1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(store):
    query = "select label, instance, seed, f1, f2 from runs join points using (run_id) order by all"
    found = defaultdict(list)
    for *run, first, second in rows(flowfront.Store(store), query):
        found[tuple(run)].append(first if pd.isna(second) else (first, second))
    return found


def imported(files, objectives="f1,f2", **options):
    store = f"store{len(list(Path().glob('store*')))}"
    flowfront.import_fronts(store, files, objectives=objectives, **options)
    return stored(store)


def answered(files, objectives="f1,f2", **options):
    """The runs, with the first option that the refusal offers."""
    with pytest.raises(flowfront.InputError) as refusal:
        imported(files, objectives, **options)
    name, value = re.search(r"--([a-z]+) ('[^']*'|\S*[^\s.,])", str(refusal.value)).groups()
    return imported(files, objectives, **options, **{name: shlex.split(value)[0]})


def write(text, *names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return names


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("savetxt.txt", NAMED, THREE),
        ("pandas.csv", NAMED, THREE),
        ("pandas_index.csv", NAMED, THREE),
        (
            "trial.csv",
            NAMED,
            {("X", "p1", 1): [(1, 9), (9, 1)], ("X", "p1", 2): [(2, 2)], ("X", "p1", 3): [(5, 5)]},
        ),
        (
            "method.csv",
            {"instance": "p1"},
            {("GA", "p1", 1): [(1, 9), (9, 1)], ("SA", "p1", 1): [(2, 2)]},
        ),
        ("moea.set", {"label": "X"}, {("X", "p1", 1): [(1, 9), (9, 1)], ("X", "p1", 2): [(2, 2)]}),
        (
            "hash-label.csv",
            {"objectives": "cost"},
            {("# ants=10", "p1", 1): [5], ("plain", "p1", 1): [7]},
        ),
        ("study", {}, {("GA", "line", 0): [(10, 20)]}),
        (
            "energy.csv",
            NAMED | {"objectives": "Energy,Makespan"},
            {("X", "p1", 1): [(8.1, 130), (9.5, 120)]},
        ),
        (
            "wide.csv",
            {"objectives": "cost"},
            {("GA", "p1", 1): [10], ("GA", "p2", 1): [20]}
            | {("SA", "p1", 1): [12], ("SA", "p2", 1): [19]},
        ),
    ],
)
def test_files_that_are_easy_to_misread(name, options, right):
    assert imported(FOLDER / name, **options) == right


def test_namesakes_in_two_tables_are_not_seeds_of_one_instance():
    runs = answered([FOLDER / "small.csv", FOLDER / "large.csv"], "makespan", label="X")
    names = {instance: value for (_, instance, _), [value] in runs.items()}
    assert names == {"small_1": 1290, "small_2": 1370, "large_1": 2750, "large_2": 2860}


def test_one_question_settles_all_unread_columns_that_split_the_rows():
    lines = [f"{a},{p},{k},{k},{9 - k}" for a in ("ga", "sa") for p in "pq" for k in (1, 1, 2, 2)]
    runs = answered(write("\n".join(["Verfahren,Fall,Lauf,f1,f2", *lines]), "all.csv"))
    assert runs == {(a, p, k): [(k, 9 - k)] for a in ("ga", "sa") for p in "pq" for k in (1, 2)}


def test_a_further_column_adds_to_its_key_or_picks_the_last_generation():
    files = write("algorithm,seed,gen,cost\nGA,1,10,5\nGA,1,20,7\nSA,1,10,9\n", "a.csv")
    with pytest.raises(flowfront.InputError, match=r"algorithm=label,gen=label .* gen=last"):
        imported(files, "cost", instance="p", runs="last")
    runs = imported(files, "cost", instance="p", columns="gen=last")
    assert runs == {("GA", "p", 1): [7], ("SA", "p", 1): [9]}


def test_rows_of_statistics_are_neither_runs_nor_instances(caplog):
    files = write("seed,cost\n1,100\n2,104\nMean,102\nStd,2.83\n", "long.csv")
    assert imported(files, "cost", **NAMED) == {("X", "p1", 1): [100], ("X", "p1", 2): [104]}
    assert "long.csv:5 is left out as a summary" in caplog.text
    files = write(
        "Instance,GA,,SA,\n,best,avg,best,avg\np,10,11,12,13\n#best,1,1,0,0\n", "wide.csv"
    )
    assert answered(files, "cost") == {("GA", "p", 1): [10], ("SA", "p", 1): [12]}


def test_variables_beside_a_seed_split_nothing():
    text = "seed,layers,f1,f2\n1,4,1,9\n1,4,2,8\n1,7,9,1\n2,3,1,8\n2,5,8,1\n"
    assert [len(front) for front in imported(write(text, "a.csv"), **NAMED).values()] == [3, 2]


def test_the_trials_of_one_seed_are_points_of_one_run():
    text = "trial,seed,f1,WeightedTardiness\n3,7,1,9\n8,7,9,1\n5,2,2,2\n"
    runs = imported(write(text, "a.csv"), "f1,WeightedTardiness", **NAMED)
    assert runs == {("X", "p1", 2): [(2, 2)], ("X", "p1", 7): [(1, 9), (9, 1)]}


def test_what_numpy_pandas_and_r_write():
    front = np.array([[0.1, 1e-22], [0.75, -5.0]])
    np.save("array.npy", front)
    np.savetxt("commas.txt", front, delimiter=",", header="f1,f2")
    pd.DataFrame(front).to_excel("frame.xlsx")
    write('"f1" "f2" "note"\n"1" 0.1 1e-22 "a b"\n"2" 0.75 -5 "c"\n', "r.txt")
    write(str(front.tolist()), "printed.txt")
    for name in ("array.npy", "commas.txt", "frame.xlsx", "r.txt", "printed.txt"):
        assert imported(name, **NAMED) == {("X", "p1", 1): [(0.1, 1e-22), (0.75, -5)]}, name


def test_a_papers_table_with_each_solver_above_its_columns():
    book = openpyxl.Workbook()
    book.active.append([None, "GA", None, "TS", None])
    book.active.append(["Instance", "Cost", "Time", "Cost", "Time"])
    book.active.append(["p", 10, 1.5, 12, 0.3])
    book.active.append(["Times are in seconds on one core."])
    book.save("table.xlsx")
    assert imported("table.xlsx", "cost") == {("GA", "p", 1): [10], ("TS", "p", 1): [12]}


@pytest.mark.parametrize(
    ("form", "solvers", "read"),
    [
        ("out/{0}_{1}_seed{2}.csv", ("nsga2", "mine"), imported),
        ("out/{1}/{0}/seed_{2}/F.txt", ("nsga2", "mine"), imported),
        ("out/{0}/{0}_{1}_M2_S{2}.set", ("nsga2", "mine"), imported),
        ("out/{0}/{1}/seed_{2}.csv", ("ours", "theirs"), answered),
        ("out/{0}_{1}_run{2}.txt", ("ours", "theirs"), answered),
    ],
)
def test_paths_give_solver_instance_and_seed(form, solvers, read):
    runs = [(solver, name, seed) for solver in solvers for name in "pq" for seed in (1, 2)]
    write(FRONT, *(form.format(*run) for run in runs))
    write("These are the runs of 3 May.", "out/notes.txt")
    assert read("out") == {run: [(1, 9), (9, 1)] for run in runs}


def test_numbers_in_paths_are_seeds_if_they_cannot_be_instances():
    write(FRONT, *(f"out/{solver}_p_{k}.txt" for solver in ("nsga2", "mine") for k in (1, 2)))
    right = {(solver, "p", k) for solver in ("nsga2", "mine") for k in (1, 2)}
    assert set(imported("out", instance="p")) == set(answered("out")) == right
    write(FRONT, "own/front_seed7.txt", "own/front_seed42.txt")
    assert set(imported("own", **NAMED)) == {("X", "p1", 7), ("X", "p1", 42)}


def test_a_pattern_picks_files_and_names_the_others(caplog):
    write(FRONT, "out/p-ga.front", "out/q-ga.front", "out/p-ga.vars")
    assert set(imported("out", names="{instance}-{label}.front")) == {("ga", n, 1) for n in "pq"}
    assert "p-ga.vars" in caplog.text
    with pytest.raises(flowfront.InputError, match="--names takes"):
        imported("out", names="{solver}")


def test_a_file_of_the_moea_framework_must_agree_with_the_study_on_what_is_maximised():
    heading = (
        "# Version=5\n# NumberOfVariables=0\n# NumberOfObjectives=2\n# NumberOfConstraints=0\n"
    )
    directions = "# Objective.1.Definition=Minimize\n# Objective.2.Definition=Maximize\n"
    files = write(f"{heading}{directions}1 5\n2 9\n#\n", "moea.set")
    with pytest.raises(flowfront.InputError, match="it has maximised 2"):
        imported(files, **NAMED)
    assert imported(files, maximise="f2", **NAMED) == {("X", "p1", 1): [(1, 5), (2, 9)]}


@pytest.mark.parametrize("value", [5, 10])
def test_a_missing_value_is_a_failure_only_if_the_user_says_so(value):
    files = write(f"instance,GA,SA\np,{value},-\nq,11,12\n", "table.csv")
    assert len(answered(files, "cost")) == 3
    failed = rows(
        flowfront.Store("store0"), "select label, instance from runs where error is not null"
    )
    assert failed == [("SA", "p")]


@pytest.mark.parametrize("seed", range(12))
def test_exporting_and_importing_again_gives_the_same_runs(seed):
    draw = random.Random(seed)
    pieces = [
        *"#,;\"'=+-@\t/\\{}*é名 ",
        "//",
        "seed 1",
        "01",
        "1e3",
        "nan",
        "f1",
        "Average",
        ".csv",
    ]

    def name():
        return "".join(draw.choices(pieces, k=draw.randint(1, 3))).strip() or "x"

    objectives = ["f1", "f2"][: 1 + seed % 2]
    for label, instance in {(name(), name()) for _ in range(5)}:
        lines = [
            " ".join(repr(draw.uniform(-1, 1) * 10 ** draw.randint(-20, 20)) for _ in objectives)
            for _ in range(3)
        ]
        files = write("\n\n".join(lines), "runs.txt")
        flowfront.import_fronts(
            "first", files, objectives=objectives, label=label, instance=instance
        )
    for form in ("csv", "moocore"):
        flowfront.export("first", format=form, out=form)
        assert imported(form, objectives) == stored("first"), form
