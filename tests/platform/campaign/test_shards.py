"""Shares of a sweep, and stores that are merged."""

import itertools
from collections import Counter

import numpy as np
import pytest
from typer.testing import CliRunner

from flowfront import InputError, Store, sweep, tune
from flowfront.campaign.plan import Plan, survey
from flowfront.campaign.shards import Shard
from flowfront.cli.app import app
from flowfront.store.files.filesystem import Files
from flowfront.store.imports import import_runs
from flowfront.store.merging import merge_stores
from flowfront.store.tuning import read_tuning, write_tuning
from small_studies import contents, mapping, program, rows, some_front, study_in
from stores import fill_store
from sweeping import fronts


@pytest.mark.parametrize("count", [1, 2, 3, 7, 40, 200])
def test_shards_take_each_run_once_and_equally_many(count):
    study = study_in("unused", seeds=5, instances="ta001..ta007", solvers=[*map(program, "abc")])
    plans = [Plan(study, Shard(number, count)) for number in range(1, count + 1)]
    shares = [plan.ids[survey(plan, None, False).to_do] for plan in plans]
    assert sorted(np.concatenate(shares)) == sorted(plans[0].ids)
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_shards_have_equal_work_and_all_the_rivals():
    changes = {"instances": ["ta001", "ta031", "ta061", "ta111"], "budget": {"seconds": "n * m"}}
    study = study_in("unused", seeds=8, **changes)
    for plan in (Plan(study, Shard(number, 4)) for number in range(1, 5)):
        runs = list(plan.runs(survey(plan, None, False).to_do))
        assert sum(run.budget.seconds for run in runs) == 4 * (100 + 250 + 500 + 10_000)
        assert Counter(run.entry.label for run in runs) == {"a": 8, "b": 8}


def test_the_rivals_on_one_large_instance_are_parted():
    changes = {"instances": ["ta001", "ta111"], "budget": {"seconds": "n * m"}}
    study = study_in("unused", seeds=1, **changes)
    for plan in (Plan(study, Shard(number, 2)) for number in (1, 2)):
        assert (
            sum(run.budget.seconds for run in plan.runs(survey(plan, None, False).to_do)) == 10_100
        )


def test_a_run_under_two_labels_is_in_one_shard():
    study = study_in("unused", seeds=1, solvers=[program("a"), program("b", "a")])
    plans = [Plan(study, Shard(number, 4)) for number in range(1, 5)]
    assert sum(len(survey(plan, None, False).to_do) for plan in plans) == 2


@pytest.mark.parametrize("shard", ["0/8", "9/8", "2", "1/0", "a/b"])
def test_a_bad_shard_is_refused(shard):
    with pytest.raises(InputError, match="I from 1 to N"):
        sweep(mapping(), shard=shard)


def test_a_tuning_has_no_shards():
    with pytest.raises(InputError, match="no shards"):
        tune(mapping(), shard="1/2")


def test_the_shard_that_completes_a_store_ranks_it(tmp_path):
    keys = mapping(solvers=[program("a", "2000 20000"), program("b", "2100 21000")])
    assert sweep(keys, store=tmp_path, shard="2/2", dry_run=True).planned == 6
    first = sweep(keys, store=tmp_path, shard="1/2", workers=1)
    assert (first.planned, first.ran, first.report, len(first.ranking)) == (6, 6, None, 0)
    second = sweep(keys, store=tmp_path, shard="2/2", workers=1, report=False)
    assert (second.ran, list(second.ranking.label)) == (6, ["a", "b"])


def parts(folder):
    """Two stores with a run in common, and one with all their runs."""
    for name, seeds in (("x", (1, 2)), ("y", (2, 3)), ("whole", (1, 2, 3))):
        fill_store(
            study_in(folder / name), lambda run, s=seeds: some_front(run) if run.seed in s else None
        )
    for name in ("y", "whole"):
        import_runs(Store(folder / name), "small", {("rival", "ta001"): {1: [[1, 2]]}})
    trial = {"number": 0, "state": "complete", "params": {}, "loss": 1.0, "runs": 2}
    write_tuning(Store(folder / "y"), "small", [trial], {"finished": True})
    return [str(folder / "x"), str(folder / "y")]


def test_merged_stores_read_as_one_and_a_repeat_changes_nothing(tmp_path):
    others = parts(tmp_path)
    before, command = contents(tmp_path), ["merge", str(tmp_path / "all"), *others]
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert "took 8 runs" in done.stdout and "took 5 runs" in done.stdout
    assert fronts(tmp_path / "all") == fronts(tmp_path / "whole")
    assert read_tuning(Store(tmp_path / "all"), "small")[1] == {"finished": True}
    after = contents(tmp_path)
    assert after.items() >= before.items()
    CliRunner().invoke(app, [*command, str(tmp_path / "all")], catch_exceptions=False)
    assert contents(tmp_path) == after


def test_a_merge_that_is_cut_off_at_any_write_leaves_a_store_that_opens(tmp_path, monkeypatch):
    others, write = parts(tmp_path), Files.write_bytes
    for allowed in itertools.count(1):
        left, target = iter(range(allowed)), tmp_path / str(allowed)
        with monkeypatch.context() as patch:
            patch.setattr(
                Files, "write_bytes", lambda *given, left=left: [next(left), write(*given)]
            )
            try:
                list(merge_stores(str(target), others))
                break
            except (StopIteration, RuntimeError):
                assert set(fronts(target)) <= set(fronts(tmp_path / "whole"))
        list(merge_stores(str(target), others))
        assert fronts(target) == fronts(tmp_path / "whole")
    assert allowed > 6


def test_a_merge_replaces_failures_and_no_result(tmp_path):
    fill_store(study_in(tmp_path / "other"), lambda run: [[1, 1]])
    own = fill_store(study_in(tmp_path / "own"), lambda run: [[5, 5]] if run.seed > 1 else "No.")
    list(merge_stores(own.location, [str(tmp_path / "other")]))
    values = "select distinct seed, f1 from runs join points using (run_id) order by 1"
    assert rows(own, values) == [(1, 1), (2, 5), (3, 5)]


@pytest.mark.parametrize("order", [("old", "new"), ("new", "old")])
def test_of_two_studies_with_one_name_the_later_counts(tmp_path, order):
    fill_store(study_in(tmp_path / "old"), some_front)
    fill_store(study_in(tmp_path / "new", seeds=4), some_front)
    target, other = (str(tmp_path / name) for name in order)
    (merged,) = merge_stores(target, [other])
    assert rows(Store(target), "select count(*) from runs") == [(16,)]
    assert str(tmp_path / "new") in merged.notes[0]


def test_nothing_is_merged_if_one_is_no_store(tmp_path):
    with pytest.raises(InputError, match="no store"):
        list(merge_stores(str(tmp_path / "all"), [*parts(tmp_path), str(tmp_path / "absent")]))
    assert not (tmp_path / "all").exists()


def test_a_store_in_the_folder_of_a_ray_job_is_warned_of(tmp_path, caplog):
    store = tmp_path / "runtime_resources" / "working_dir_files" / "_ray_pkg_1" / "results"
    fill_store(study_in(store), some_front)
    sweep(mapping(), store=store, report=False)
    assert "which Ray deletes" in caplog.text


def test_a_folder_with_other_things_does_not_become_a_store(tmp_path):
    others = parts(tmp_path)
    with pytest.raises(InputError, match="is not empty"):
        list(merge_stores(f"{others[0]}/runs", others[1:]))
