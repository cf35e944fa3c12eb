import numpy as np
import pandas as pd
import pytest

import flowfront
from flowfront.analysis.decision import decide
from flowfront.analysis.verdict import alike_groups


def study(effects, instances, seed=0, seeds=3, interaction=0.0):
    """Instances differ far more than solvers do, so only a paired test finds the effects."""
    rng = np.random.default_rng(seed)
    shape = len(effects), instances, seeds
    values = np.reshape(effects, (-1, 1, 1)) + rng.uniform(0.3, 0.9, (1, instances, 1))
    values = values + rng.normal(0, 0.005, shape) + rng.normal(0, interaction, (*shape[:2], 1))
    levels = [
        list("abcdefghijklmno"[: shape[0]]),
        [f"i{k}" for k in range(instances)],
        range(seeds),
    ]
    index = pd.MultiIndex.from_product(levels, names=["label", "instance", "seed"])
    return pd.DataFrame({"hypervolume": values.ravel(), "status": "ok"}, index).reset_index()


def claims(comparison):
    shown = comparison.pairs.dropna(subset="better")
    return set(zip(shown.better, shown.second, strict=True))


def test_a_clear_winner_is_named():
    comparison = flowfront.compare(study([0, 0.04, 0.02], 10))
    assert list(comparison.ranking.label) == ["b", "c", "a"]
    assert claims(comparison) == {("b", "c"), ("b", "a"), ("c", "a")}
    assert comparison.verdict.startswith("b is best")


def test_the_direction_of_an_indicator_is_respected():
    runs = study([0, 0.04], 8).rename(columns={"hypervolume": "igd"})
    assert claims(flowfront.compare(runs, indicator="igd")) == {("a", "b")}


def test_solvers_that_are_alike_are_not_told_apart():
    comparison = flowfront.compare(study([0.05, 0.05, 0, 0], 12))
    assert claims(comparison) == {(a, b) for a in "ab" for b in "cd"}
    assert "cannot be told apart" in comparison.verdict
    assert alike_groups(comparison) == [(0, 1), (2, 3)]


def test_many_solvers_on_few_instances_still_get_a_test():
    comparison = flowfront.compare(study(np.arange(10) / 50, 8))
    assert comparison.post_hoc == "ranks"
    assert ("j", "a") in claims(comparison)


@pytest.mark.parametrize(("solvers", "instances"), [(2, 12), (3, 10), (5, 6)])
def test_without_a_real_difference_few_decisions_claim_one(solvers, instances):
    rng, false = np.random.default_rng(1), 0
    for _ in range(400):
        gains = rng.normal(0, 1, (instances, solvers)) + rng.normal(0, 9, (instances, 1))
        best_first = np.argsort(-gains.argsort(axis=1).argsort(axis=1).mean(axis=0))
        false += decide(gains[:, best_first]).is_ahead.any()
    assert false <= 27  # a true rate of 5% stays at or below this 95% of the time


def test_seeds_are_not_taken_for_independent_evidence():
    """Each solver suits some instances, which fools a test over runs nearly every time."""
    trials = (study([0, 0], 8, seed, seeds=20, interaction=0.03) for seed in range(20))
    assert sum(bool(claims(flowfront.compare(runs))) for runs in trials) <= 3


def test_many_seeds_on_few_instances_are_too_little_data():
    comparison = flowfront.compare(study([0, 0.1], 5, seeds=50))
    assert not claims(comparison)
    assert comparison.verdict.startswith("Too little data")


@pytest.mark.parametrize("indicator", ["hypervolume", "igd", "epsilon", "sns"])
def test_failing_on_its_worst_runs_does_not_help_a_solver(indicator):
    runs = study([0, 0], 8, seeds=4).rename(columns={"hypervolume": indicator})
    runs.loc[runs.label == "b", indicator] = runs[indicator][runs.label == "a"].to_numpy()
    ranks = runs.groupby(["label", "instance"])[indicator].rank()
    worst = ranks == (1 if flowfront.INDICATORS[indicator].higher_is_better else 4)
    lost = worst & (runs.label == "b")
    runs.loc[lost, indicator] = np.nan

    failed = flowfront.compare(runs.drop(columns="status"), indicator=indicator)
    assert claims(failed) == {("a", "b")}
    assert "8 of 64 runs failed" in failed.verdict

    runs.loc[lost, "status"] = "missing"
    unfinished = flowfront.compare(runs, indicator=indicator)
    assert list(unfinished.ranking.mean_rank) == [1.5, 1.5]
    assert "unfinished: 8 of 64" in unfinished.verdict


def test_a_solver_that_ran_only_easy_instances_is_not_flattered():
    runs = study([0.02, 0], 12)
    hard = runs.groupby("instance").hypervolume.mean().nsmallest(5).index
    comparison = flowfront.compare(runs[(runs.label == "a") | ~runs.instance.isin(hard)])
    assert list(comparison.ranking.label) == ["a", "b"]
    assert list(comparison.ranking.instances) == [7, 7]
    assert "7 of 12 instances" in comparison.verdict
    assert comparison.ranking["mean"].is_monotonic_decreasing


def test_a_solver_with_few_instances_is_unranked_and_costs_the_others_nothing():
    runs = study([0.02, 0, 0.1], 10)
    comparison = flowfront.compare(runs[(runs.label != "c") | (runs.instance == "i0")])
    assert comparison.means.shape == (10, 2)
    assert "Not ranked, for too few scored runs: c." in comparison.verdict


def test_a_solver_that_always_fails_comes_last():
    runs = study([0, 0], 6).drop(columns="status")
    runs.loc[runs.label == "a", "hypervolume"] = np.nan
    assert claims(flowfront.compare(runs)) == {("b", "a")}


def test_means_by_factor():
    runs = pd.DataFrame({"label": "a", "instance": list("wxyz"), "igd": [1, 3, 10, 20]})
    table = flowfront.compare(runs, indicator="igd").by_factor({"w": 5, "x": 5, "y": 9, "z": 9})
    assert list(table["mean"]) == [2, 15]
    assert table.high[0] == pytest.approx(2 + 12.7062, abs=1e-4)  # Student's t, 1 degree of freedom
