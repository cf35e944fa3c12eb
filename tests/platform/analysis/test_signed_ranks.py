from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import flowfront
from flowfront.analysis import signed_ranks
from flowfront.analysis.signed_ranks import wilcoxon_of_rows


def wilcoxon(differences):
    (p,), (effect,) = wilcoxon_of_rows(differences[None])
    return p, effect


def counted(differences):
    """By counting the choices of signs, in whole numbers."""
    differences = differences[differences != 0]
    ranks = (2 * stats.rankdata(np.abs(differences))).astype(int)
    sums = Counter({0: 1})
    for rank in ranks.tolist():
        sums = Counter({s + rank: n for s, n in sums.items()}) + Counter(
            {s - rank: n for s, n in sums.items()}
        )
    seen = abs(np.sign(differences) @ ranks)
    return float(Fraction(sum(n for s, n in sums.items() if abs(s) >= seen), 2 ** len(ranks)))


def test_twelve_wins_and_four_losses_by_one_are_not_significant():
    test = flowfront.paired_test([1] * 12 + [-1] * 4, np.zeros(16))
    assert test.p_wilcoxon == pytest.approx(0.0768, abs=5e-5)


@pytest.mark.parametrize("size", [3, 9, 16, 27, 50])
@pytest.mark.parametrize("most", [1, 3, 1000])
def test_the_p_is_that_of_counting_with_ties_and_zeros(size, most):
    rng = np.random.default_rng(size)
    differences = rng.integers(-most, most + 2, size).astype(float)
    assert wilcoxon(differences)[0] == pytest.approx(counted(differences), rel=1e-12)


@pytest.mark.parametrize(("wins", "losses"), [(540, 460), (50_300, 49_700)])
def test_equal_differences_give_the_sign_test_at_any_size(wins, losses):
    p = wilcoxon(np.repeat([0.1, -0.1], [wins, losses]))[0]
    assert p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, rel=1e-7)


@pytest.mark.parametrize("most", [2, 5, 10**6])
def test_the_method_for_many_instances_agrees_with_that_for_few(most, monkeypatch):
    differences = np.random.default_rng(1).integers(-most, most + 1, 400).astype(float)
    expected = wilcoxon(differences)[0]
    signed_ranks._lower_tail.cache_clear()
    monkeypatch.setattr(signed_ranks, "_MOST_ADDITIONS", 0)
    assert wilcoxon(differences)[0] == pytest.approx(expected, abs=1e-10)
    signed_ranks._lower_tail.cache_clear()


def test_rounding_errors_make_neither_a_difference_nor_a_rank():
    assert flowfront.paired_test([0.1 + 0.2] * 8, [0.3] * 8).p_wilcoxon == 1
    levels = np.arange(16) * 1.1
    gaps = np.repeat([0.1, -0.1], [12, 4])
    assert flowfront.paired_test(levels + gaps, levels).p_wilcoxon == pytest.approx(
        0.0768, abs=5e-5
    )
