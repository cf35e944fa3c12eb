"""The journal's table and the tests against a baseline, set against pandas and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import flowfront
from flowfront.cli.app import app
from made_up_studies import study_of
from stores import fill_store

LAGS = {"base": 40, "ahead": 0, "near": 38, "behind": 90}
SIZES = {"generate": {"family": "taillard", "jobs": [8, 6], "times": "1-9", "count": 9}}


def noisy(run):
    random = np.random.default_rng(int(run.id[:8], 16))
    lag = LAGS[run.entry.label] + 2000 / run.budget.evaluations + random.normal(0, 20, (3, 2))
    front = np.array([(1300, 15000), (1450, 14850), (1600, 14700)]) + lag
    return front if len(run.objectives) == 2 else front[:1, :1]


def store_of(folder, front=noisy, **keys):
    usual = {"baseline": "base", "seeds": 7, "instances": [SIZES]}
    return fill_store(study_of(folder, list(LAGS), **usual | keys), front)


def summary(store, folder, **options):
    flowfront.write_report(store, out=folder / "page.html", export=folder, **options)
    return pd.read_csv(folder / "summary.csv")


def holm(p):
    order = np.argsort(p)
    stepped = np.maximum.accumulate([(len(p) - k) * p[at] for k, at in enumerate(order)])
    return np.minimum(stepped, 1)[np.argsort(order)]


def assert_row(row, samples, test, higher_is_better=True):
    others = [label for label in samples if label != "base"]
    adjusted = holm([test(samples[label], samples["base"]).pvalue for label in others])
    means = {label: each.mean() for label, each in samples.items()}
    for label, sample in samples.items():
        assert (row[label], row[f"{label} sd"]) == pytest.approx((sample.mean(), sample.std()))
        best = (max if higher_is_better else min)(means.values())
        assert row[f"{label} best"] == (means[label] == best)
    for label, p in zip(others, adjusted, strict=True):
        is_better = (means[label] > means["base"]) == higher_is_better
        assert row[f"{label} p"] == pytest.approx(p)
        assert row[f"{label} mark"] == ("=" if p > 0.05 else "+" if is_better else "-")


def assert_counts(table):
    for label in list(LAGS)[1:]:
        *marks, counts = table[f"{label} mark"]
        assert counts == "/".join(str(marks.count(mark)) for mark in "+=-")


@pytest.fixture(scope="module")
def two_budgets(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("store"), budget={"evaluations": [10, "5 * n"]})


def test_rows_of_sizes_equal_pandas_and_scipy_at_each_budget(two_budgets, tmp_path):
    table = summary(two_budgets, tmp_path)
    scores = two_budgets.query("from scores join instances using (instance)")
    assert list(table["Jobs × stages"]) == ["6 × 5", "8 × 5", "Count"] * 2
    for budget, own in table.groupby("Budget"):
        for jobs, (_, row) in zip((6, 8), own.iterrows(), strict=False):
            kept = scores[(scores.budget == budget) & (scores.jobs == jobs)]
            means = kept.pivot_table("hypervolume", "instance", "label")
            assert_row(row, dict(means.items()), stats.wilcoxon)
        assert_counts(own)
    assert {"+", "=", "-"} <= set(table.filter(like="mark").to_numpy().ravel())
    text, first = (tmp_path / "summary.tex").read_text(), table.iloc[0]
    assert rf"\textbf{{{first.ahead:.4f} ({first['ahead sd']:.4f}) +}}" in text


def test_rows_of_instances_equal_pandas_and_scipy_in_the_objectives_own_units(tmp_path):
    table = {"indicator": "makespan", "rows": "instance"}
    store = store_of(tmp_path / "store", objectives="makespan", table=table)
    found, values = summary(store, tmp_path), store.query("from runs join points using (run_id)")
    assert len(found) == 18 + 1
    for _, row in found[:-1].iterrows():
        samples = dict(list(values[values.instance == row.Instance].groupby("label").f1))
        assert_row(row, samples, stats.mannwhitneyu, higher_is_better=False)
    assert_counts(found)


def test_a_solver_that_fails_is_neither_best_nor_better(tmp_path):
    def crashing(run):
        return "crash" if (run.entry.label, run.seed) == ("ahead", 1) else noisy(run)

    store = store_of(tmp_path / "store", crashing, seeds=40, instances=["ta001"])
    row = summary(store, tmp_path).iloc[0]
    ended_well = store.query("select avg(hypervolume) from scores where label = 'ahead'").iloc[0, 0]
    assert row.ahead == pytest.approx(ended_well) and row.ahead > row.base
    assert row["ahead p"] < 0.05
    assert (row["ahead failed"], row["ahead best"], row["ahead mark"]) == (1, 0, "=")


def test_an_unfinished_table_says_so_where_a_paper_shows_it(tmp_path, caplog):
    def interrupted(run):
        return None if (run.entry.label, run.seed) == ("near", 7) else noisy(run)

    summary(store_of(tmp_path / "s", interrupted, instances=["ta001", "ta002"]), tmp_path)
    shown = [line for line in (tmp_path / "summary.tex").open() if not line.startswith("%")]
    assert "(2 runs missing)" in "".join(shown)
    assert "unfinished, and lacks 2 runs" in caplog.text


def test_three_equal_seeds_prove_nothing(tmp_path):
    def constant(run):
        return [[1300 + LAGS[run.entry.label]]]

    keys = {"objectives": "makespan", "seeds": 3, "instances": ["ta001"]}
    row = summary(store_of(tmp_path / "s", constant, **keys), tmp_path, labels=["base", "ahead"])
    assert (row["ahead p"][0], row["ahead mark"][0]) == (0.1, "=")
    assert "too few for any test" in (tmp_path / "summary.tex").read_text()


def test_holm_corrects_over_the_baselines_comparisons_alone(two_budgets):
    compared = flowfront.compare(two_budgets, budget="5*n")
    scores = two_budgets.query("from scores where budget = '5 * n'")
    means = scores.pivot_table("hypervolume", "instance", "label")
    pairs = list(zip(compared.pairs["first"], compared.pairs.second, strict=True))
    assert len(pairs) == 3 and all("base" in pair for pair in pairs)
    expected = holm([stats.wilcoxon(means[a], means[b]).pvalue for a, b in pairs])
    assert list(compared.pairs.p_holm) == pytest.approx(expected)
    assert (
        "ahead is significantly better; behind is significantly worse; near is not"
        in compared.verdict
    )
    assert len(flowfront.compare(two_budgets, budget=10, baseline="").pairs) == 6


def test_budgets_share_a_scale_and_are_never_pooled(two_budgets):
    whole = flowfront.compare(two_budgets)
    means = whole.ranking.pivot(index="label", columns="budget", values="mean")
    assert (means["5 * n"] > means["10"]).all()
    assert list(whole.by_budget) == ["10", "5 * n"]
    from_frame = flowfront.compare(two_budgets.query("from scores"), baseline="base")
    for budget, own in whole.by_budget.items():
        assert from_frame.by_budget[budget].verdict == own.verdict
    own = "from indicators natural join points where budget = '10' and instance = ?"
    points = two_budgets.query(own, [whole.means.index[0][1]]).groupby(["label", "seed"])
    fronts, labels = [each[["f1", "f2"]] for _, each in points], [key[0] for key, _ in points]
    alone = flowfront.indicators(fronts, labels=labels).pareto_better
    assert list(points.pareto_better.first()) == list(alone)
    with pytest.raises(flowfront.InputError, match="no budget '7'"):
        flowfront.compare(two_budgets, budget=7)


def test_narrowing_keeps_the_scale(two_budgets, tmp_path):
    narrow = summary(two_budgets, tmp_path, labels=["near"], baseline="behind", budget=10)
    whole = flowfront.compare(two_budgets, budget=10).means
    assert [name for name in narrow if name in LAGS] == ["behind", "near"]
    assert narrow.near[:2].mean() == pytest.approx(whole.near.mean())
    assert list(pd.read_csv(tmp_path / "ranking.csv").Solver) == ["near", "behind"]


def test_an_export_keeps_the_budgets_apart(two_budgets, tmp_path):
    flowfront.export(two_budgets, out=tmp_path / "all.csv")
    fronts = pd.read_csv(tmp_path / "all.csv")
    assert fronts.groupby(["label", "instance", "budget", "seed"]).size().max() == 3
    with pytest.raises(flowfront.InputError, match="--budget"):
        flowfront.export(two_budgets, out=tmp_path / "sets", format="moocore")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ([], 0),
        (["--baseline", "base"], 3),
        (["--baseline", "base", "--label", "ahead", "--label", "near"], 0),
        (["--baseline", "behind"], 0),
        (["--baseline", "bas"], 2),
    ],
)
def test_compare_fails_only_for_a_solver_that_is_worse(two_budgets, options, status):
    done = CliRunner().invoke(app, ["compare", two_budgets.location, *options])
    assert done.exit_code == status
    assert status == 2 or done.stdout.count("Against the baseline") == 2


def test_a_grid_over_numbers_is_a_curve_with_its_interval(tmp_path):
    def front(run):
        return [[1300 + 10 * abs(run.entry.params["removed_jobs"] - 4) + int(run.id[0], 16)]]

    solvers = [{"solver": "ig", "grid": {"removed_jobs": [2, 4, 8, 16]}}]
    study = study_of(tmp_path, [], objectives="makespan", solvers=solvers, instances=[SIZES])
    store = fill_store(study, front)
    axes = flowfront.plot.sensitivity(store).axes[0]
    means = flowfront.compare(store).means[[f"ig removed_jobs={n}" for n in (2, 4, 8, 16)]]
    ((x, y),) = (line.get_data() for line in axes.lines)
    assert (list(x), axes.get_xscale()) == ([2, 4, 8, 16], "log")
    assert list(y) == pytest.approx(list(means.mean()))
    low, _ = stats.t.interval(0.95, len(means) - 1, means.mean(), means.sem())
    assert axes.collections[0].get_paths()[0].vertices[:, 1].min() == pytest.approx(low.min())
