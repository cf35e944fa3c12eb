"""Tests and intervals for values that are paired by instance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special  # scipy.stats takes seconds to import, and every sweep would wait

from flowfront.analysis.fronts import Floats
from flowfront.analysis.signed_ranks import wilcoxon_of_rows
from flowfront_solvers.errors import InputError

ALPHA = 0.05
# With fewer pairs, Wilcoxon's test cannot reach ALPHA whatever the data.
FEWEST_INSTANCES = 6


@dataclass(frozen=True)
class PairedTest:
    """What `paired_test` returns. The tests are two-sided, and what is undefined is NaN.

    Attributes:
        pairs: The number of instances.
        difference: The mean of `a - b`.
        low: The lower end of its 95% confidence interval.
        high: The upper end.
        p_wilcoxon: The p-value of Wilcoxon's signed-rank test.
        p_t: The p-value of the paired t-test.
        rank_biserial: An effect size, from -1 if `b` is always greater to 1 if `a` is.
        cohen_d: The mean difference, divided by the standard deviation of the differences.
    """

    pairs: int
    difference: float
    low: float
    high: float
    p_wilcoxon: float
    p_t: float
    rank_biserial: float
    cohen_d: float


def paired_test(a: ArrayLike, b: ArrayLike) -> PairedTest:
    """Compare two solvers by Wilcoxon's signed-rank test and by the paired t-test.

    Args:
        a: One solver's value on each instance.
        b: The other's. Two pandas Series are paired by their index, and all else by position.

    Returns:
        A `PairedTest`, with both p-values, an interval and two effect sizes.

    Examples:
        >>> test = flowfront.paired_test([5, 7, 9, 6, 8, 12], [4, 5, 6, 2, 3, 6])
        >>> test.difference, test.p_wilcoxon
        (3.5, 0.03125)
    """
    first, second = np.asarray(a, dtype=np.float64), np.asarray(_aligned(b, a), dtype=np.float64)
    if first.ndim != 1 or first.shape != second.shape or not first.size:
        raise InputError("A paired test needs two lists of one length, a value per instance.")
    if not np.isfinite([first, second]).all():
        raise InputError("A paired test needs finite values. Give failed runs the worst score.")
    columns = paired_tests(first[None], second[None])
    return PairedTest(len(first), **{name: float(column[0]) for name, column in columns.items()})


def _aligned(values: ArrayLike, model: ArrayLike) -> ArrayLike:
    """Series that share no name, such as two parts of one column, can only go by position."""
    if not isinstance(values, pd.Series) or not isinstance(model, pd.Series):
        return values
    if values.index.equals(model.index) or not values.index.isin(model.index).any():
        return values
    if values.index.has_duplicates or set(values.index) != set(model.index):
        raise InputError(
            "The two Series are paired by their index, so each must have the same names, once. "
            "To pair them by position, give `.to_numpy()` of each."
        )
    return values.reindex(model.index)


def paired_tests(first: Floats, second: Floats) -> dict[str, Floats]:
    """The figures of a `PairedTest` for each row."""
    differences = first - second
    differences[np.abs(differences) <= 4 * np.spacing(np.abs(first))] = 0  # 0.1 + 0.2 ties with 0.3
    count, mean = differences.shape[1], differences.mean(axis=1)
    std = differences.std(axis=1, ddof=1) if count > 1 else np.full(len(mean), np.nan)
    margin = _margin(std, count)
    effect = mean / np.where(std > 1e-12 * np.abs(mean), std, np.nan)
    p_wilcoxon, rank_biserial = wilcoxon_of_rows(differences)
    return {
        "difference": mean,
        "low": mean - margin,
        "high": mean + margin,
        "p_wilcoxon": p_wilcoxon,
        "p_t": 2 * special.stdtr(count - 1, -np.abs(effect) * np.sqrt(count)),
        "rank_biserial": rank_biserial,
        "cohen_d": effect,
    }


def _margin(std: ArrayLike, count: int) -> Floats:
    return special.stdtrit(count - 1, 1 - ALPHA / 2) * np.asarray(std) / np.sqrt(count)


def mean_interval(values: ArrayLike) -> tuple[float, float, float]:
    """The mean and its 95% confidence interval by Student's t. One value has no interval."""
    sample = np.asarray(values, dtype=np.float64)
    mean, count = float(sample.mean()), len(sample)
    if count < 2:
        return mean, np.nan, np.nan
    margin = float(_margin(sample.std(ddof=1), count))
    return mean, mean - margin, mean + margin


def means_by_factor(means: pd.DataFrame, factor: pd.Series) -> pd.DataFrame:
    """level, label, instances, mean, low, high, from a row per instance and a column per solver."""
    rows = [
        (level, label, len(group), *mean_interval(group[label]))
        for level, group in means.groupby(factor)
        for label in means.columns
    ]
    return pd.DataFrame(rows, columns=["level", "label", "instances", "mean", "low", "high"])


def row_ranks(values: Floats) -> Floats:
    """Ranks within each row, from 1 for the least. Ties share their mean rank."""
    return pd.DataFrame(values).rank(axis=1).to_numpy()


def friedman(values: Floats) -> tuple[float, float]:
    """Friedman's statistic, corrected for ties, and its p. A row per instance.

    scipy's own refuses two solvers, and divides by zero when all tie.
    """
    count = values.shape[1]
    centred = row_ranks(values) - (count + 1) / 2
    if not centred.any():
        return 0.0, 1.0
    statistic = (count - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return float(statistic), float(special.chdtrc(count - 1, statistic))


def rank_test(gap: ArrayLike, solvers: int, instances: int) -> Floats:
    """The p of a gap between two mean ranks (Demšar 2006, Section 3.2.2)."""
    return 2 * special.ndtr(-np.abs(gap) / np.sqrt(solvers * (solvers + 1) / (6 * instances)))


def holm(p: ArrayLike) -> Floats:
    """Holm's step-down adjustment, which holds the chance of any false rejection at ALPHA."""
    raw = np.asarray(p, dtype=np.float64)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1.0)
