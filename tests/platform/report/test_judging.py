"""The verdict on stored studies: cases that once went wrong, and what must hold for all."""

import html
import sys
from itertools import count

import numpy as np
import pandas as pd
import pytest

import flowfront
from flowfront.campaign.sweep import SweepSummary, conclude
from flowfront.study.loading import load_study
from made_up_studies import graded_store
from small_studies import program, study_in
from stores import fill_store

CRASH = "crash"


@pytest.fixture
def stored(tmp_path):
    """Stores `results[label][instance][seed]`, each a value, a front or `CRASH`."""
    numbers = count()

    def store(results, contents=None):
        folder = tmp_path / str(next(numbers))
        folder.mkdir()
        first = next(iter(results.values()))
        for place in range(len(first)):
            (folder / f"p{place}.txt").write_text(str(contents[place] if contents else place))

        def front(run):
            result = results[run.entry.label][int(run.instance.name[1:])][run.seed - 1]
            return result if isinstance(result, str) else np.atleast_2d(result)

        sample = next(r for own in results.values() for r in own[0] if not isinstance(r, str))
        keys = {
            "objectives": ["f", "g"][: np.atleast_2d(sample).shape[1]],
            "seeds": len(first[0]),
            "instances": {"file": str(folder / "p*.txt"), "format": "opaque"},
            "solvers": [program(label) for label in results],
        }
        return fill_store(load_study(keys, store=folder / "results"), front)

    return store


def claims(store):
    shown = flowfront.compare(store).pairs.dropna(subset="better")
    return set(zip(shown.better, shown.second, strict=True))


def terminal(store):
    summary = SweepSummary("study", store.location, 0, 0, 0, 0, 0.0)
    return conclude(store, store.studies()[0], summary, report=False)


def test_a_solver_that_mostly_crashes_is_the_worse_one(stored):
    store = stored({"crashy": [[1000] + [CRASH] * 9] * 9, "steady": [[1001] * 10] * 9})
    comparison = flowfront.compare(store)
    assert comparison.verdict.startswith("steady is best")
    assert comparison.ranking["mean"].is_monotonic_increasing


def test_one_that_fails_more_is_not_better_however_good_its_other_runs_are(stored):
    good, poor = [(1, 1)], [(5, 5)]
    store = stored({"a": [[good] * 9 + [CRASH]] * 9, "b": [[poor] * 10] * 9})
    assert not claims(store)
    assert "more of its runs fail (10% against 0%)" in flowfront.compare(store).verdict


def test_where_ranks_and_means_disagree_both_are_said_and_none_wins(stored):
    sizes = range(1, 20)
    new = [[600 if size in (7, 13) else 0.98 * size] for size in sizes]
    store = stored({"old": [[size] for size in sizes], "new": new})
    verdict = flowfront.compare(store).verdict
    assert not claims(store) and verdict.startswith("There is no winner")
    assert "new is ahead of old on 17 of 19 instances, but old has the better mean" in verdict
    assert terminal(store).verdict == verdict
    assert verdict in html.unescape(flowfront.write_report(store).read_text())


def test_a_lead_in_per_cent_that_is_a_loss_in_the_objectives_own_units_names_no_winner(stored):
    store = stored({"a": [[1]] * 11 + [[1200]], "b": [[2]] * 11 + [[1000]]})
    assert not claims(store)
    assert "on average in the objective's own units" in flowfront.compare(store).verdict


def test_a_far_off_third_solver_does_not_turn_a_claim_round(stored):
    two = {"A": [[[(0, 10), (10, 0)]] * 2] * 8, "B": [[[(2, 2)]] * 2] * 8}
    assert claims(stored(two)) == {("B", "A")}
    three = stored(two | {"C": [[[(10, 10)], [(1e6, 1e6)]]] * 8})
    assert claims(three) == {("A", "C"), ("B", "C")}
    assert "hangs on the scaling" in flowfront.compare(three).verdict


def test_copies_of_an_instance_count_once_and_are_named(stored):
    store = stored({"a": [[1], [2], [3]] * 2, "b": [[2], [4], [6]] * 2}, contents=[1, 2, 3] * 2)
    comparison = flowfront.compare(store)
    assert comparison.verdict.startswith("Too little data") and "share 3." in comparison.verdict
    assert "count once: p0 and p3; p1 and p4; p2 and p5." in comparison.verdict
    assert len(comparison.means) == 6 and list(comparison.ranking.instances) == [3, 3]


def test_tiny_errors_do_not_tie(stored):
    sizes = {"rough": 1e-16, "exact": 0, "close": 1e-22}
    store = stored({label: [[k * size] for k in range(1, 9)] for label, size in sizes.items()})
    assert flowfront.compare(store).verdict.startswith("exact is best")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("objectives", [1, 2])
def test_the_largest_number_there_is_puts_its_solver_last_in_a_report(stored, objectives):
    sizes = {"huge": sys.float_info.max, "good": 0.5, "fair": 0.7}
    store = stored({label: [[[size] * objectives]] * 8 for label, size in sizes.items()})
    assert terminal(store).ranking.label.iloc[-1] == "huge"
    assert "huge" in flowfront.write_report(store).read_text()


def test_a_solver_whose_runs_all_crashed_has_no_gap(tmp_path):
    def crashing(run, outcome):
        return CRASH if run.entry.label == "b" else outcome

    store = graded_store(tmp_path, ["a", "b"], crashing, objectives="makespan")
    assert list(terminal(store).ranking["mean"].isna()) == [False, True]
    flowfront.write_report(store, export=tmp_path / "tables")
    assert pd.read_csv(tmp_path / "tables" / "instances.csv").b.isna().all()


def test_compare_has_the_verdict_of_the_terminal_also_where_that_ranks_by_the_gap(tmp_path, caplog):
    def makespan(run):
        best = run.instance.best_known()["makespan"]
        is_ahead = (run.entry.label == "a") != (run.instance.name == "ta001")
        return [[best.value + (-1 if is_ahead else 5)]]

    store = fill_store(
        study_in(tmp_path, objectives="makespan", instances="ta001..ta010"), makespan
    )
    comparison = flowfront.compare(store)
    assert comparison.verdict == terminal(store).verdict and "by the gap" in comparison.verdict
    assert comparison.indicator == "rpd" and list(comparison.pairs.better) == ["a"]
    assert "Below the best known, but no record" in caplog.text


def test_nor_has_it_any_other_indicator(stored, tmp_path):
    store = stored({"a": [[[(1, 2), (2, 1)]]] * 6, "b": [[CRASH]] * 6})
    flowfront.write_report(store, export=tmp_path / "tables")
    table = pd.read_csv(tmp_path / "tables" / "indicators.csv").set_index("Solver")
    assert table.filter(regex="[↑↓]").notna().all(axis=1).to_dict() == {"a": True, "b": False}
    assert table.filter(regex="[↑↓]").loc["b"].isna().all()


def drawn(seed, objectives, labels="abc", instances=10, seeds=2):
    """Solvers that differ a little, on instances of any size. Some have a best value of 0."""
    random = np.random.default_rng([seed, objectives])
    sizes = 10 ** random.uniform(-1, 3, (instances, 1, 1, objectives))
    shape = instances, seeds, 3 if objectives == 2 else 1, objectives
    floors = (random.random(sizes.shape) < 0.8) - 0.2
    results = {}
    for label in labels:
        values = random.lognormal(random.uniform(-1.2, 0), random.uniform(0.1, 0.6), shape)
        results[label] = [list(runs) for runs in sizes * np.maximum(values + floors, 0)]
    return results


def changed(results, change):
    return {label: [list(map(change, runs)) for runs in own] for label, own in results.items()}


everywhere = pytest.mark.parametrize(("seed", "objectives"), list(np.ndindex(4, 2)))


@everywhere
def test_names_order_units_and_copies_change_no_claim(stored, seed, objectives):
    results = drawn(seed, objectives + 1)
    expected = claims(stored(results))
    renamed = {"zyx"["abc".index(label)]: results[label][::-1] for label in "cab"}
    back = dict(zip("zyx", "abc", strict=True))
    assert {(back[a], back[b]) for a, b in claims(stored(renamed))} == expected
    units = np.array([3600, 1e-9][: objectives + 1])
    assert claims(stored(changed(results, lambda front: front * units))) == expected
    copied = {label: own + own[:1] * 3 for label, own in results.items()}
    assert claims(stored(copied, contents=[*range(10), 0, 0, 0])) == expected


@everywhere
def test_a_dominated_or_a_crashing_solver_turns_no_claim_round(stored, seed, objectives):
    results, random = drawn(seed, objectives + 1), np.random.default_rng(seed)
    opposite = {(b, a) for a, b in claims(stored(results))}
    far = changed(results, lambda front: (front + 1) * 10 ** random.uniform(0, 7, front.shape[1]))
    crashing = changed(results, lambda front: CRASH if random.random() < 0.8 else front / 2)
    for added in (far, crashing):
        assert not claims(stored(results | {"d": added["a"]})) & opposite


@everywhere
def test_a_worse_or_a_failed_run_never_helps_its_solver(stored, seed, objectives):
    results, random = drawn(seed, objectives + 1, labels="ab"), np.random.default_rng(seed)

    def standing(results):
        shown = claims(stored(results))
        return (("a", "b") in shown) - (("b", "a") in shown)

    before = standing(results)
    for harm in (lambda front: front * 1.5, lambda front: (front + 1) * 1e4, lambda _: CRASH):
        harmed = changed(results, lambda f, harm=harm: harm(f) if random.random() < 0.15 else f)
        assert standing(results | {"a": harmed["a"]}) <= before


def test_the_drawn_studies_have_claims_to_keep(stored):
    assert all(sum(len(claims(stored(drawn(s, n)))) for s in range(4)) >= 3 for n in (1, 2))
