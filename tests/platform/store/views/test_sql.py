import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from flowfront import InputError
from flowfront.cli.app import app
from flowfront.store.imports import import_reference
from flowfront.store.reading import scores
from flowfront.store.reading.score_cache import scoring_sources
from small_studies import contents, program, rows, some_front, study_in
from stores import fill_store

LABELS = ["=1+1", "@home", 'say "a, b"']


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    study = study_in(tmp_path_factory.mktemp("store"), solvers=list(map(program, LABELS)))
    outcomes = {1: some_front, 2: lambda run: "it broke", 3: lambda run: None}
    return fill_store(study, lambda run: outcomes[run.seed](run))


def flowfront(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize(
    "sql",
    [
        "delete from runs",
        "drop view runs",
        "create table kept as from runs",
        "copy runs to 'out.csv'",
        "explain analyze copy runs to 'out.csv'",
        "select 1; copy runs to 'out.csv'",
        "export database 'out'",
        "attach 'out.db'",
        "set enable_external_access = true",
        "from read_csv('own.csv')",
        "",
    ],
)
def test_a_query_touches_no_file(store, tmp_path, monkeypatch, sql):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.csv").write_text("a\n1\n")
    before = contents(store.folder), contents(tmp_path)
    with pytest.raises(InputError):
        store.query(sql)
    assert (contents(store.folder), contents(tmp_path)) == before


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("selec 1", "syntax error"),
        ("from score", "score does not"),
        ("select lab from runs", "lab"),
    ],
)
def test_bad_sql_gets_the_engines_message_and_the_views(store, sql, message):
    result = flowfront("query", store.folder, sql)
    assert result.exit_code == 2
    assert message in result.stderr
    assert "runs, points, traces, instances, scores" in result.stderr


def test_other_ways_to_read_work(store):
    assert "label" in set(store.query("describe runs").column_name)
    assert {"scores", "trials"} <= set(store.query("show tables").name)
    pivot = store.query("pivot planned on status using count(*) group by study")
    assert pivot.iloc[0].tolist() == ["small", 6, 6, 6]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(store):
    sql = "select distinct label, -1 as \"-n\", 'a' || chr(13) || '=2' from runs order by 1"
    output = flowfront("query", store.folder, sql, "--format", "csv").stdout_bytes.decode()
    header, *body = csv.reader(io.StringIO(output, newline=""))
    assert header[1] == "'-n"
    assert body == [[label, "-1", "a\r=2"] for label in ("'=1+1", "'@home", 'say "a, b"')]


def test_json_is_strict_and_keeps_every_column(store):
    sql = "select sum(seed) n, 'nan'::double n, 0.1::double + 0.2 x, max(finished_at) t from runs"
    (row,) = json.loads(flowfront("query", store.folder, sql, "--format", "json").stdout)
    assert list(row.values())[:3] == [18, None, 0.1 + 0.2]
    assert pd.Timestamp(row["t"]).year >= 2024


def test_the_ending_of_the_file_chooses_the_format(store, tmp_path):
    out = tmp_path / "new" / "labels.parquet"
    assert flowfront("query", store.folder, "from runs", "--out", out).exit_code == 0
    assert set(pd.read_parquet(out).label) == set(LABELS)


@pytest.mark.parametrize("name", ["runs/a.parquet", "flowfront.json", "runs/../plans/a.csv"])
def test_a_result_cannot_be_saved_among_the_stores_files(store, name):
    before = contents(store.folder)
    assert (
        flowfront("query", store.folder, "from runs", "--out", store.folder / name).exit_code == 2
    )
    assert contents(store.folder) == before


def test_a_table_shows_control_characters_and_does_not_obey_them(store):
    output = flowfront(
        "query", store.folder, "select chr(27) || '[2J' a, 1234567.0::double b"
    ).stdout
    assert output.splitlines()[-1].split() == ["\\x1b[2J", "1234567"]


def test_status_counts_runs_and_gives_the_causes(store):
    lines = flowfront("status", store.folder).stdout.splitlines()
    assert lines[2].split()[:5] == ["small", "18", "6", "6", "6"]
    assert sum("it broke" in line for line in lines) == 3
    assert "Did you mean 'small'" in flowfront("status", store.folder, "--study", "smal").stderr


def test_a_query_loads_neither_ray_nor_numba(store):
    code = (
        "import sys, flowfront; flowfront.Store(sys.argv[1]).query('from runs, scores');"
        "assert not {'ray', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, store.folder], check=True)


def test_only_instances_with_news_are_scored_again(tmp_path, monkeypatch):
    from flowfront.analysis import scoring

    scored, score_together = [], scoring.score_together

    def counting(fronts, reference):
        scored.append(len(fronts.sizes))
        return score_together(fronts, reference)

    def check(expected):
        scored.clear()
        cached = rows(store, "from scores order by all")
        assert scored == expected
        with monkeypatch.context() as patch:
            patch.setattr(scores, "CACHED_FROM_RUNS", 10**9)
            assert rows(store, "from scores order by all") == cached

    monkeypatch.setattr(scoring, "score_together", counting)
    monkeypatch.setattr(scores, "CACHED_FROM_RUNS", 5)
    monkeypatch.setattr(scores, "_RUNS_PER_PASS", 5)
    monkeypatch.setenv("FLOWFRONT_CACHE", str(tmp_path / "cache"))
    study = study_in(tmp_path / "store")
    late = ("ta002", 3)
    store = fill_store(
        study,
        lambda run: None if (run.instance.instance.name, run.seed) == late else some_front(run),
    )
    check([6, 4])
    check([])
    fill_store(study, some_front)
    check([6])
    import_reference(store, "small", {"ta001": [[0, 0]]})
    check([6])
    (cache,) = (tmp_path / "cache" / "scores").iterdir()
    cache.write_bytes(b"torn")
    check([6, 6])


def test_an_interval_is_printed_and_saved_as_a_duration(store, tmp_path):
    sql = "select to_microseconds(231960876) a, [interval '1 month 2 days'] b, -to_hours(30) c"
    done = CliRunner().invoke(app, ["query", store.location, sql, "--format", "json"])
    assert json.loads(done.stdout) == [
        {"a": "00:03:51.960876", "b": ["1 month 2 days"], "c": "-30:00:00"}
    ]
    out = tmp_path / "out.parquet"
    CliRunner().invoke(app, ["query", store.location, "select to_hours(30) a", "--out", str(out)])
    assert pd.read_parquet(out).a[0] == pd.Timedelta(hours=30)


def test_the_score_cache_is_keyed_by_all_code_that_the_indicators_use():
    code = (
        "import flowfront.analysis.indicators; from sys import modules\n"
        "for name in modules: name.startswith('flowfront') and print(modules[name].__file__)"
    )
    loaded = map(
        Path, subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    )
    computing = {file for file in loaded if file.stem not in ("__init__", "errors")}
    assert any(file.stem == "provisions" for file in computing)
    assert computing <= set(scoring_sources())
