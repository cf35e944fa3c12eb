"""An archive stands alone, tells nothing of its author's machine, and can be verified."""

import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import flowfront
from flowfront import InputError, Store
from flowfront.cli.app import app
from flowfront.study.loading import load_study
from small_studies import contents, rows
from stores import solve_into_store
from sweeping import FLOWFRONT

FUNCTION = """
from helper import FACTOR

def value(instance, params, seed):
    if seed == 3 and params["x"] == 2:
        raise ValueError(f"no luck with {instance}")
    return FACTOR * int(instance.read_text()) + (params["x"] - 4) ** 2 + seed % 5
"""
PROGRAM = "import sys; print(int(open(sys.argv[1]).read()) + int(open(sys.argv[2]).read()))\n"
STUDY = """
# Kept in {home}/paper
objectives: cost
seeds: 3
store: {home}/stores/all
instances:
  - {{file: "{home}/data sets/*.txt", format: opaque}}
  - {{file: ../near/7.txt, format: opaque}}
tune:
  - label: mine
    function: "mine:value"
    runs: 20
    space: {{irace: space.txt}}
    instances: {{file: "train/*", format: opaque}}
solvers:
  - {{tuned: mine, grid: {{x: [1, 2]}}}}
  - {{label: program, command: ["{python}", "{home}/paper/add.py", "{{instance}}", more.txt]}}
"""
FILES = {
    "paper/mine.py": FUNCTION,
    "paper/helper.py": "import numpy\nFACTOR = 2\n",
    "paper/add.py": PROGRAM,
    "paper/more.txt": "30",
    "paper/space.txt": 'x "" i (0, 9)\n',
    "paper/train/1": "11",
    "paper/train/2": "12",
    "near/7.txt": "7",
    **{f"data sets/{n}.txt": str(n) for n in range(1, 7)},
    **dict.fromkeys(["paper/diary.txt", "near/8.txt", "data sets/notes.md"], "unused"),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def unpacked(archive, folder):
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
    (top,) = folder.iterdir()
    return top


def verified(store, *options):
    done = CliRunner().invoke(app, ["verify", str(store), *options])
    return done.exit_code, done.output


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    """The archive and the author's own tables. The author's folders are gone afterwards."""
    home, out = tmp_path_factory.mktemp("someone"), tmp_path_factory.mktemp("out")
    write(home, FILES | {"paper/study.yaml": STUDY.format(home=home, python=sys.executable)})
    other = {
        "name": "secret",
        "objectives": "cost",
        "tune": None,
        "store": str(home / "stores/all"),
    }
    other |= {"instances": {"file": str(home / "paper/diary.txt"), "format": "opaque"}}
    solve_into_store(load_study(other | {"solvers": [{"command": ["echo", "1"]}]}))
    summary = flowfront.tune(home / "paper/study.yaml", report=False)
    flowfront.write_report(summary.store, "study", out / "page.html", export=out / "figures")
    scores = Store(summary.store).query("from indicators where study = 'study'")
    archive = flowfront.archive(summary.store, "study", out / "paper.zip")
    shutil.rmtree(home)
    return archive, out / "figures", scores, home


@pytest.fixture
def top(author, tmp_path):
    return unpacked(author[0], tmp_path)


def test_it_holds_what_the_study_uses_and_no_more(top):
    names = {path.relative_to(top).as_posix() for path in top.rglob("*") if path.is_file()}
    own = {name for name in names if not re.match(r"results/|tables/|flowfront-", name)}
    used = {name.replace("paper/", "study/") for name, text in FILES.items() if text != "unused"}
    used = {name.replace("data sets/", "study/external/1/") for name in used}
    assert own == used | {"README.md", "requirements.txt", "study/study.yaml"}
    store = Store(top / "results")
    assert rows(store, "select distinct study from stored_runs order by 1") == [
        ("study",),
        ("study/tuning",),
    ]
    assert rows(store, "select count(*) from instances") == [(7 + 2,)]
    assert re.search(r"^numpy==\d", (top / "requirements.txt").read_text(), re.MULTILINE)


def test_it_names_no_path_or_host_of_the_authors_machine(author, top):
    for path, content in contents(top).items():
        if path.suffix == ".parquet":
            content = str(pq.read_table(io.BytesIO(content)).to_pylist()).encode()
        for secret in (author[3].name, sys.prefix, "secret", f"'{os.uname().nodename}'"):
            assert path.suffix == ".whl" or secret.encode() not in content, path
    assert "no luck with 7.txt" in (top / "tables/runs.csv").read_text()


def test_the_flat_tables_give_the_authors_numbers(author, top):
    keys = ["label", "instance", "seed"]
    expected = author[2].set_index(keys).rpd.sort_index()
    for read, ending in ((pd.read_csv, "csv"), (pd.read_parquet, "parquet")):
        runs, points, scores = (
            read(top / f"tables/{name}.{ending}").astype({"run_id": str})
            for name in ("runs", "points", "scores")
        )
        assert runs.status.value_counts().to_dict() == {"ok": 77, "failed": 7}
        values = runs.merge(points, on="run_id").astype({"instance": str}).set_index(keys).f1
        least = values.groupby("instance").transform("min")
        assert list((100 * (values - least) / least).sort_index()) == pytest.approx(list(expected))
        found = scores.astype({"instance": str}).set_index(keys).rpd.sort_index()
        assert list(found) == pytest.approx(list(expected))


def test_the_commands_of_its_readme_make_the_same_tables_and_verify(author, top):
    readme = (top / "README.md").read_text()
    (code,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    subprocess.run([sys.executable, "-c", code], cwd=top, check=True)
    before = contents(top / "results/runs")
    for words in re.findall(r"^flowfront ((?:report|verify) .*)", readme, re.MULTILINE):
        subprocess.run([*FLOWFRONT, *words.split()], cwd=top, check=True)
    assert contents(top / "results/runs") == before
    theirs, ours = (
        {p.name: c for p, c in contents(f).items()} for f in (author[1], top / "figures")
    )
    assert theirs.keys() == ours.keys()
    with_paths = ("failures.csv", "failures.tex")
    assert [n for n in theirs if theirs[n] != ours[n] and n not in with_paths] == []


def change_a_value(store, **columns):
    (file,) = (store / "runs").iterdir()
    table = pq.read_table(file)
    runs = table.to_pylist()
    run = next(run for run in runs if run["status"] == "ok" and not run["training"])
    run["front"][0][0] += 1
    run |= columns
    pq.write_table(pa.Table.from_pylist(runs, table.schema), file)


def test_one_changed_value_is_found_outside_the_sample(top):
    assert verified(top / "results", "--sample", "0")[0] == 0
    change_a_value(top / "results")
    status, output = verified(top / "results", "--sample", "0")
    assert status == 1 and "changed since it was stored" in output


def test_a_value_without_a_checksum_is_found_by_running_it_again(top):
    change_a_value(top / "results", checksum=None)
    status, output = verified(top / "results", "--sample", "100")
    assert status == 1 and output.count("where the store has") == 1


@pytest.fixture
def swept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"mine.py": "def value(): return 1\n", "case.txt": "1"})

    def sweep(entry=(), **keys):
        study = {"objectives": "cost", "instances": {"file": "case.txt", "format": "opaque"}}
        solvers = [{"function": "mine:value", **dict(entry)}]
        return solve_into_store(load_study(study | {"solvers": solvers} | keys))

    return sweep


@pytest.mark.parametrize("entry", [{}, {"version": "1"}])
def test_changed_code_is_refused_unless_it_was_kept(swept, entry, tmp_path):
    store, then = swept(entry), Path("mine.py").read_text()
    Path("mine.py").write_text("def value(): return 2\n")
    with pytest.raises(InputError, match=r"mine\.py in .* has changed .* `keep_code: true`"):
        flowfront.archive(store)
    assert not Path("study.zip").exists()
    status, output = verified("results")
    assert status == 1 and "gives (2) where the store has (1)" in output
    Path("mine.py").write_text(then)
    swept(entry, keep_code=True)
    Path("mine.py").unlink()
    assert (unpacked(flowfront.archive(store), tmp_path / "to") / "mine.py").read_text() == then


def test_earlier_code_under_one_version_has_to_be_kept_too(swept):
    swept({"version": "1"})
    Path("mine.py").write_text("def value(): return 1  # edited\n")
    with pytest.raises(InputError, match="mine:value has changed since some of its runs"):
        flowfront.archive(swept({"version": "1"}, seeds=2, keep_code=True))


def test_a_changed_instance_and_a_path_in_the_code_are_refused(swept, tmp_path):
    Path("mine.py").write_text(f"def value(): return 1  # see {tmp_path}/notes\n")
    store = swept()
    with pytest.raises(InputError, match=r"mine\.py holds the path .* --keep-paths"):
        flowfront.archive(store)
    assert flowfront.archive(store, keep_paths=True).is_file()
    Path("case.txt").write_text("2")
    with pytest.raises(InputError, match="These instances have changed since their runs: case"):
        flowfront.archive(store)


def test_a_store_of_an_earlier_release_is_packed_and_verified(tmp_path, monkeypatch):
    released = Path(__file__).parents[2] / "released/ecb30d9"
    monkeypatch.chdir(shutil.copytree(released, tmp_path / "then"))
    top = unpacked(flowfront.archive("store", "files"), tmp_path / "now")
    monkeypatch.chdir(top)
    query = "select run_id, label, f1 from runs join points using (run_id) where study = 'files'"
    assert sorted(rows(Store("results"), query)) == sorted(rows(Store(released / "store"), query))
    assert verified("results")[0] == 0
