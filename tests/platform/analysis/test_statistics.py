from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import flowfront
from flowfront.analysis.statistics import friedman, holm, mean_interval, rank_test

# Student's sleep data (1908).
DRUG = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
CONTROL = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]


def test_the_paired_t_test_gives_the_textbook_values():
    test = flowfront.paired_test(DRUG, CONTROL)
    assert (test.difference, test.low, test.high) == pytest.approx((1.58, 0.7001142, 2.4598858))
    assert test.p_t == pytest.approx(0.002833, abs=1e-6)
    assert test.cohen_d == pytest.approx(4.0621 / np.sqrt(10), abs=1e-4)
    assert (test.p_wilcoxon, test.rank_biserial) == (2 / 2**9, 1)


@pytest.mark.parametrize("seed", range(12))
def test_wilcoxon_matches_an_enumeration_of_signs(seed):
    rng = np.random.default_rng(seed)
    differences = rng.integers(-3, 6, 9) if seed % 2 else rng.normal(0.5, 1, 9)
    kept = differences[differences != 0]
    ranks = stats.rankdata(np.abs(kept))
    observed = np.sign(kept) @ ranks
    sums = np.array(list(product((-1, 1), repeat=len(kept)))) @ ranks
    test = flowfront.paired_test(differences, np.zeros(9))
    assert test.p_wilcoxon == pytest.approx(np.mean(np.abs(sums) >= abs(observed)))
    assert test.rank_biserial == pytest.approx(observed / ranks.sum())


def test_equal_samples_and_single_pairs_show_nothing():
    assert flowfront.paired_test([1, 2, 3], [1, 2, 3]).p_wilcoxon == 1
    alone = flowfront.paired_test([2], [1])
    assert alone.p_wilcoxon == 1
    assert np.isnan([alone.low, alone.p_t, *mean_interval([3])[1:]]).all()


@pytest.mark.parametrize(("a", "b"), [([1, 2], [1]), ([], []), ([1, np.nan], [1, 2])])
def test_unpaired_or_absent_values_are_refused(a, b):
    with pytest.raises(flowfront.InputError):
        flowfront.paired_test(a, b)


def test_friedman_matches_scipy_with_ties():
    values = np.random.default_rng(1).integers(0, 4, (12, 5)).astype(float)
    assert friedman(values) == pytest.approx(tuple(stats.friedmanchisquare(*values.T)))
    assert friedman(np.ones((8, 3))) == (0, 1)


def test_the_rank_test_matches_demsars_example():
    """Four classifiers on 14 data sets, with mean ranks 3.143 against 1.964, 2.000 and 2.893."""
    assert rank_test([1.179, 1.143, 0.25], 4, 14) == pytest.approx([0.016, 0.019, 0.607], abs=2e-3)


def test_holm_worked_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6, 0.7]) == pytest.approx([0.12, 0.05, 0.12, 1, 1])


def test_two_series_are_paired_by_their_index():
    ours = pd.Series({f"p{i}": 100.0 * i for i in range(1, 9)})
    theirs = (ours + ours / 100).iloc[::-1]
    assert flowfront.paired_test(ours, theirs).p_wilcoxon == 0.0078125
    with pytest.raises(flowfront.InputError, match="paired by their index"):
        flowfront.paired_test(ours, theirs.rename({"p1": "p9"}))


def test_two_parts_of_one_column_are_paired_by_position():
    column = pd.Series([1.0, 2, 3, 2, 4, 6])
    assert flowfront.paired_test(column[:3], column[3:]).difference == -2


def test_one_penalty_does_not_tie_the_other_differences():
    gaps = np.array([1, -2, 3, -4, -5, -6, -7, -8.0])
    p = [flowfront.paired_test([*gaps, -last], np.zeros(9)).p_wilcoxon for last in (9, 1e30)]
    assert p[0] == p[1]
