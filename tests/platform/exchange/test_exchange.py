import io

import moocore
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import flowfront
from flowfront.cli.app import app
from flowfront.report.evidence import gather
from flowfront.report.sections.records import warnings
from flowfront.store.selection import open_study
from made_up_studies import graded_store, scheduled_store

TWO_RUNS = [[1, 1300, 15000], [1, 1400.5, 14000], [2, 1350, 14500]]


@pytest.fixture
def store(tmp_path):
    return graded_store(tmp_path / "store", ["=a", "b/../c"], instances="ta001..ta002")


def points(store, label):
    sql = "select seed, f1, f2 from runs join points using (run_id) where label = ? order by all"
    return store.query(sql, [label]).to_numpy().tolist()


def command(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    "content",
    [
        b"1300 15000\n1400.5 1.4e4\n1500 15000\n\n\n1350   14500\n",
        b"# a note, with a comma\n1300\t15000\n1400.5\t14000\n# next run\n1350\t14500",
        b"# flowtime makespan\n15000 1300\n14000 1400.5\n\n14500 1350\n",
        b"run,f1,f2\n2,1350,14500\n1,1300,15000\n\n1,1400.5,14000\n",
        "My runs\r\nSeed;Flow time;Makespan;Note\r\n1;15000;1300;é\r\n1;14000;1400,5;\r\n"
        "2;14500;1350;\r\n".encode("utf-16"),
    ],
)
def test_forms_of_one_file_give_the_same_runs(store, tmp_path, content):
    (file := tmp_path / "mine_TA001.txt").write_bytes(content)
    output = command("import", store.location, file, "--label", "rival")
    assert output == "rival: 3 non-dominated points in 2 runs on 1 instance\n"
    assert points(store, "rival") == TWO_RUNS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "ta001.txt"),
        ("# nothing\n", "holds no points"),
        ("1 2\nnan 3\n", r"ta001.txt:2: makespan .* not 'nan'"),
        ("1 2\n3 -4\n", r"ta001.txt:2: flowtime"),
        ("1 2\n3 4 5\n", r"ta001.txt:2: .* 3 values"),
        ("makespan,tardiness\n1,2\n", r"ta001.txt:1: .* makespan and flowtime"),
        ("seed,f1,f2\n1,2,3\n,3,2\n", r"ta001.txt:3: the seed is empty"),
        ("f1,f2\n1,2\n1,5,2\n", r"ta001.txt:3: 3 cells"),
        ("f1,f2,f1\n1,2,3\n", r"two columns"),
        ("instance,f1,f2\nta001,1,2\nta003,1,2\n", "no instance 'ta003'"),
        ("label,f1,f2\nx,1,2\ny,1,2\n", "several values of label"),
    ],
)
def test_a_bad_file_is_refused_by_line_and_nothing_is_stored(store, tmp_path, content, words):
    (good := tmp_path / "ta002.txt").write_text("1 2\n")
    (bad := tmp_path / "ta001.txt").write_text(content)
    with pytest.raises(flowfront.InputError, match=words):
        flowfront.import_fronts(store, [good, bad], label="rival")
    assert points(store, "rival") == []


def test_labels_keep_their_letters(store, tmp_path):
    text = "label,f1,f2\n# a comment\n#1,1,2\n忌来,2,1\n"
    (file := tmp_path / "ta001.csv").write_bytes(text.encode("gbk"))
    assert list(flowfront.import_fronts(store, file, encoding="gbk").label) == ["#1", "忌来"]


def test_a_rival_needs_a_label_of_its_own(store, tmp_path):
    (file := tmp_path / "ta001.txt").write_text("1 2\n")
    for options, words in (({}, "--label"), ({"label": "=a"}, "runs '=a' itself")):
        with pytest.raises(flowfront.InputError, match=words):
            flowfront.import_fronts(store, file, **options)


def test_a_file_per_run_gives_a_run_per_file(store, tmp_path):
    files = [tmp_path / f"ta001-run{number}.txt" for number in (1, 2)]
    for number, file in enumerate(files):
        file.write_text(f"{number} 9\n")
    flowfront.import_fronts(store, files, label="rival")
    assert points(store, "rival") == [[1, 0, 9], [2, 1, 9]]


def test_an_imported_reference_is_scored_against(store, tmp_path):
    (file := tmp_path / "ta001.dat").write_text("1311 15011\n\n1331 14511\n1411 14311\n")
    command("import", store.location, file, "--reference")
    igd = store.query("select label, seed, igd from scores where instance = 'ta001' order by igd")
    assert igd.iloc[0].tolist() == ["b/../c", 1, 0]
    warning, *_ = warnings(gather(open_study(store, None), "igd"))
    assert "improve on the imported reference" in warning


def test_published_runs_make_a_study_of_their_own(tmp_path):
    file = moocore.get_dataset_path("tpls50x20_1_MWT.csv")
    stored = flowfront.import_fronts(tmp_path, file, objectives="makespan,weighted_tardiness")
    assert list(stored.runs) == [15] * 7
    assert stored.points.sum() == len(pd.read_csv(file))
    page = flowfront.write_report(tmp_path, pair=["1to2", "2to1"]).read_text(encoding="utf-8")
    for part in ("Too little data", "the budget and the hardware are unknown", "EAF difference"):
        assert part in page


def test_published_best_fronts_import_as_the_reference(store, public_data):
    files = [public_data / "taillard" / "fronts" / f"ta00{number}.dat" for number in (1, 2)]
    flowfront.import_fronts(store, files, reference=True)
    for file in files:
        expected = np.unique(moocore.filter_dominated(np.loadtxt(file)), axis=0)
        np.testing.assert_array_equal(open_study(store, None).references[file.stem], expected)


def test_csv_survives_a_round_trip_and_a_spreadsheet(store, tmp_path):
    command("export", store.location, "--out", file := tmp_path / "fronts.csv")
    assert file.read_text().splitlines()[:2] == [
        "label,instance,seed,makespan,flowtime",
        "'=a,ta001,1,1301,15001",
    ]
    flowfront.import_fronts(tmp_path / "copy", file, objectives="makespan,flowtime")
    for label in ("=a", "b/../c"):
        assert points(flowfront.Store(tmp_path / "copy"), label) == points(store, label)


def test_moocore_reads_what_is_exported_for_it(store, tmp_path):
    flowfront.export(store, out=tmp_path / "sets", format="moocore")
    assert len(list((tmp_path / "sets").glob("*/ta00?.txt"))) == 4
    file = tmp_path / "sets" / "=a" / "ta002.txt"
    sets = moocore.read_datasets(file)
    assert sets[[0, -1]].tolist() == [[1301, 15001, 1], [1402, 14302, 2]]
    flowfront.import_fronts(store, file, label="again")
    assert points(store, "again") == sets[:, [2, 0, 1]].tolist()
    with pytest.raises(flowfront.InputError, match="one solver on one instance"):
        flowfront.export(store, format="moocore")


def test_exported_schedules_add_up_to_their_objectives(tmp_path):
    store = scheduled_store(tmp_path, ["a"], instances="ta001")
    rows = pd.read_csv(io.StringIO(command("export", store.location, "--format", "schedules")))
    assert len(rows) == 2 * 20 * 5
    for _, run in rows.groupby("seed"):
        assert run.end.max() == run.makespan.iloc[0]
        assert run.groupby("job").end.max().sum() == run.flowtime.iloc[0]


def test_attainment_exports_as_data(store):
    def exported(*words):
        text = command("export", store.location, "--instance", "ta001", "--format", *words)
        return pd.read_csv(io.StringIO(text))

    surfaces = exported("attainment", "--label", "=a").groupby("surface").makespan.min()
    assert surfaces.to_dict() == {"best": 1301, "median": 1301, "worst": 1302}
    difference = exported("eaf-difference", "--label", "b/../c", "--label", "=a")
    assert set(difference["first"]) == {"b/../c"}
    assert set(difference.difference) == {-0.5, -1}
