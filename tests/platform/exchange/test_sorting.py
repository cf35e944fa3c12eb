"""An import never merges or drops anything without saying so."""

import bz2
import gzip
import lzma
from pathlib import Path

import openpyxl
import pytest

import flowfront
from made_up_studies import graded_store
from small_studies import rows

JMETAL = {
    "ga/small/FUN.0": "10 90\n12 80\n",
    "ga/small/FUN.1": "11 88\n13 79\n",
    "ga/large/FUN.0": "500 9000\n520 8800\n",
    "ga/large/FUN.1": "505 8950\n515 8850\n",
}
RUNS = "select label, instance, seed, min(f1) from runs join points using (run_id) group by all"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def add(files, named=None, **options):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    flowfront.import_fronts(
        "store", named or list(files), objectives="makespan,flowtime", **options
    )
    return sorted(rows(flowfront.Store("store"), RUNS))


@pytest.mark.parametrize(("named", "options"), [(None, {"label": "ga"}), (None, {}), ("ga", {})])
def test_jmetals_folders_give_solver_instance_and_run(named, options, caplog):
    assert add(JMETAL | ({"ga/small/VAR.0": "0 1"} if named else {}), named, **options) == [
        *(("ga", "large", 0, 500), ("ga", "large", 1, 505)),
        *(("ga", "small", 0, 10), ("ga", "small", 1, 11)),
    ]
    assert not caplog.text


def test_options_pick_among_those_folders_and_say_what_is_left(caplog):
    files = JMETAL | {"nsga/small/FUN0.csv": "9,99\n", "nsga/small/FUN12.csv": "8,99\n"}
    assert add(files, label="nsga") == [("nsga", "small", 0, 9), ("nsga", "small", 12, 8)]
    assert "Left out: ga" in caplog.text
    with pytest.raises(flowfront.InputError, match="several values of instance"):
        add(JMETAL, label="ga", instance="all")


def test_a_reference_finds_its_instance_behind_further_endings():
    add(JMETAL)
    add({"small.txt.rf": "9 85\n11 70\n"}, reference=True)
    igd = rows(
        flowfront.Store("store"), "select igd from scores where instance = 'small' order by 1"
    )
    assert [value for (value,) in igd] == pytest.approx([0.456, 0.597], abs=5e-4)


def test_a_reference_that_meets_no_run_is_refused_unless_its_instance_is_given(caplog):
    add(JMETAL)
    with pytest.raises(flowfront.InputError, match="no instance 'best'"):
        add({"best.txt": "9 85\n"}, reference=True)
    add({"best.txt": "9 85\n"}, reference=True, instance="later")
    assert "no fronts on later so far" in caplog.text


def test_files_of_one_name_in_two_folders_are_not_merged():
    files = {"small/front.txt": "1 2\n", "large/front.txt": "3 4\n"}
    with pytest.raises(flowfront.InputError, match="would both be the instance 'front'"):
        add(files, label="a")
    assert len(add(files, label="a", instance="one")) == 2


@pytest.mark.parametrize("pattern", ["run{}/small.txt", "small/run{}.txt", "small/seed_{}.dat"])
def test_files_or_folders_that_number_runs_are_runs(pattern):
    files = {pattern.format(number): f"{number} 9\n" for number in (1, 2)}
    assert add(files, label="a") == [("a", "small", 1, 1), ("a", "small", 2, 2)]


def test_in_a_swept_study_a_folder_may_name_the_instance():
    graded_store("store", ["own"], instances="ta001..ta002", seeds=1)
    found = add({"ta001/front.txt": "1 2\n", "ta002/front.txt": "3 4\n"}, label="a")
    assert found[:2] == [("a", "ta001", 1, 1), ("a", "ta002", 1, 3)]


@pytest.mark.parametrize(
    ("text", "runs", "said"),
    [
        ("algorithm,run,f1,f2\nRival,1,1278,14500\nrival,1,1300,14100\n", 1, "Left out: Rival"),
        ("config,f1,f2\nx,1,5\nx,2,4\n", 1, "not read: config"),
        ("f1,f2\n1,5\n2,6\n", 1, "dominated or repeated: 1 point"),
        ("1,9\nf1,f2\n1,5\n", 1, "above this header"),
        ("f1,f2\n1,5\nf1,f2\n2,6\n", 2, "a new run begins"),
        ("seed,run,f1,f2\n7,1,1,5\n7,2,2,6\n", 2, ""),
    ],
)
def test_what_a_table_loses_is_said(text, runs, said, caplog):
    assert len(add({"ta001.csv": text}, label="rival")) == runs
    assert said in caplog.text


def test_further_sheets_and_replaced_runs_are_said(caplog):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("second")):
        sheet.append([1, 2])
    book.save("small.xlsx")
    add(JMETAL)
    add({}, "small.xlsx", label="ga")
    assert "and not second" in caplog.text and "replaces 2 earlier runs" in caplog.text


def test_imports_that_a_sweep_has_pushed_out_are_named_in_the_report():
    add(JMETAL, study="made-up")
    page = flowfront.write_report(graded_store("store", ["own"])).read_text()
    assert "Imported fronts of ga on 2 instances no longer count" in page


@pytest.mark.parametrize(
    ("ending", "pack"),
    [("", bytes), (".xz", lzma.compress), (".gz", gzip.compress), (".bz2", bz2.compress)],
)
def test_packed_files_and_mixed_blanks_are_read(ending, pack):
    content = pack(b"1\t9\n2 8\n\n\t3 \t 7\t\n")
    assert add({f"small.dat{ending}": content}, label="a") == [
        *(("a", "small", 1, 1), ("a", "small", 2, 3))
    ]
    if ending:
        with pytest.raises(flowfront.InputError, match="cannot be unpacked"):
            add({f"small.dat{ending}": content[:-9]}, label="a")


def test_an_instance_option_does_not_swallow_a_file_named_after_another():
    files = {"small.txt": "1 9\n", "large.txt": "500 900\n"}
    before = add(files, label="ga")
    with pytest.raises(flowfront.InputError, match=r"large\.txt is named after another instance"):
        add(files, label="ga", instance="small")
    assert sorted(rows(flowfront.Store("store"), RUNS)) == before


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"ga/p/FUN.1": "1 9", "ga/p/FUN1.csv": "2,8"}, "repeat or are no seeds: 1, 1"),
        ({"p.csv": "seed,f1,f2\n-1,1,9\n4,2,8"}, "repeat or are no seeds: -1, 4"),
    ],
)
def test_runs_are_not_renumbered_in_silence(files, said, caplog):
    assert [seed for _, _, seed, _ in add(files, label="ga")] == [1, 2]
    assert said in caplog.text


def test_other_files_in_jmetals_folders_are_named(caplog):
    assert len(add(JMETAL | {"ga/small/BEST_HV_FUN.csv": "1,1"}, "ga")) == 4
    assert "BEST_HV_FUN.csv, 1 in all" in caplog.text


def test_an_ambiguous_number_is_refused_with_its_place():
    with pytest.raises(flowfront.InputError, match=r"p\.csv:2: .*1,590"):
        add({"p.csv": "f1\tf2\n1,590\t20"}, label="ga")
