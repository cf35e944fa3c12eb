"""Every indicator of a run, with its direction, computed for all runs on one instance."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flowfront.analysis import paper_indicators as papers
from flowfront.analysis.fronts import Floats, Fronts, as_front, nondominated, scaled, signed
from flowfront.analysis.runtimes import TIMED, Cutoff
from flowfront.analysis.scoring import HYPERVOLUME_BOUND, SCORES, hypervolume, scores_against
from flowfront_solvers.errors import InputError, suggestion


@dataclass(frozen=True)
class Indicator:
    """What `INDICATORS` holds under each indicator's name.

    Attributes:
        title: Its name in tables and figures.
        higher_is_better: Whether more is better.
        meaning: What it measures, in a few words.
        needs_two_objectives: Whether it is defined for exactly two objectives only.

    Examples:
        >>> flowfront.INDICATORS["igd"].higher_is_better
        False
    """

    title: str
    higher_is_better: bool
    meaning: str
    needs_two_objectives: bool = False

    @property
    def in_a_sentence(self) -> str:
        if self.title == "Gap":
            return "the gap to the best-known values"
        return self.title.replace("Hyper", "hyper").replace("Eps", "eps")


INDICATORS = {
    "hypervolume": Indicator("Hypervolume", True, "volume that the scaled front dominates"),
    "igd": Indicator("IGD", False, "mean distance from a reference point to the front"),
    "igd_plus": Indicator("IGD+", False, "IGD that counts only where the front is worse"),
    "epsilon": Indicator("Epsilon", False, "least shift that makes the front cover the reference"),
    "hypervolume_tp_pls": Indicator(
        "Hypervolume [1, 2)", True, "hypervolume with objectives on [1, 2), up to (2, 2)", True
    ),
    "rpd": Indicator(
        "RPD", False, "% behind the best values, at the point of least mean deviation"
    ),
    "rpd_f1": Indicator("RPD f1", False, "% behind the best value of the first objective", True),
    "rpd_f2": Indicator("RPD f2", False, "% behind the best value of the second objective", True),
    "mid": Indicator("MID", False, "mean distance of the points from (0, 0)", True),
    "sns": Indicator("SNS", True, "standard deviation of those distances", True),
    "ras": Indicator("RAS", False, "mean relative gap between a point's two objectives", True),
    "alc": Indicator("ALC", False, "area under the regression line, where there is one", True),
    "nps": Indicator("NPS", True, "points on the front", True),
    "nds": Indicator("NDS", True, "points that no run's point dominates", True),
    "fdh": Indicator("FDH", True, "mean efficiency against the points that dominate it", True),
    "z_score": Indicator("Z", True, "provisions met, of 7, against other solvers' runs", True),
    "pareto_better": Indicator(
        "Pareto-better", True, "% of other solvers' runs that it beats in the Pareto sense"
    ),
    "gap": Indicator("Gap", False, "% behind the best-known value"),
    "gap_f1": Indicator("Gap f1", False, "% behind the best-known first objective", True),
    "gap_f2": Indicator("Gap f2", False, "% behind the best-known second objective", True),
    "rpd_hmh": Indicator(
        "RPD of HMH", False, "% above the least weighted distance from the utopia point", True
    ),
    "par": Indicator("PAR", False, "seconds, where a timeout counts as a multiple of the cutoff"),
    "solved": Indicator("Solved", True, "share of the runs that end before the cutoff"),
}
PER_RUN = tuple(INDICATORS)
PAIRWISE = ("z_score", "pareto_better")  # they set each run against every other on its instance
# They rest on distances from the origin or on ratios of values, where less has to be better.
ONLY_MINIMISED = ("mid", "sns", "ras", "alc", "fdh", "z_score")
NORMALISATIONS = ("unit", "tp-pls", "ratio", "none")


def find_indicator(name: str) -> Indicator:
    if name not in INDICATORS:
        raise InputError(f"There is no indicator '{name}'. {suggestion(name, INDICATORS)}")
    return INDICATORS[name]


def unsuited(name: str, study: str, signs: Floats, has_cutoff: bool) -> str | None:
    """Why a study cannot be judged by this indicator, if it cannot."""
    count = "one" if len(signs) == 1 else len(signs)
    if find_indicator(name).needs_two_objectives and len(signs) != 2:
        usable = [each for each, known in INDICATORS.items() if not known.needs_two_objectives]
        choices = ", ".join(each for each in usable if each != "gap" or len(signs) == 1)
        return f"'{name}' needs two objectives, and {study} has {count}. Choose from: {choices}."
    if name == "gap" and len(signs) > 1:
        way = "Choose gap_f1 or gap_f2." if len(signs) == 2 else "The report has each one's gaps."
        return f"{study} has {'two' if len(signs) == 2 else count} objectives. {way}"
    if name in ONLY_MINIMISED and (signs < 0).any():
        return f"'{name}' is defined for minimised objectives only, and {study} maximises."
    if name in TIMED and not has_cutoff:
        return f"'{name}' needs a study with a `cutoff`, and {study} has none."
    return None


def require_normalisation(name: str) -> None:
    if name not in NORMALISATIONS:
        raise InputError(f"There is no normalisation '{name}'. {suggestion(name, NORMALISATIONS)}")


def require_weight_and_power(weight: float, power: float) -> None:
    if not 0 <= weight <= 1:
        raise InputError(f"weight must lie from 0 to 1, not {weight!r}.")
    if not power >= 1:
        raise InputError(f"power must be at least 1, not {power!r}.")


def normaliser(name: str, pooled: Floats) -> tuple[Floats, Floats, Floats]:
    """The values that become 0 and 1, and the hypervolume's bound on that scale."""
    require_normalisation(name)
    least, greatest = pooled.min(axis=0), pooled.max(axis=0)
    if name == "unit":
        return least, greatest, np.full_like(least, HYPERVOLUME_BOUND)
    if name == "tp-pls":
        return least - (greatest + 1 - least), least, np.full_like(least, 2.0)
    if name == "ratio":
        zero, one = least - np.where(least == 0, 1.0, np.abs(least)), least
    else:
        zero, one = np.zeros_like(least), np.ones_like(least)
    span = np.where(greatest > least, greatest - least, 1.0)
    return zero, one, scaled(least + HYPERVOLUME_BOUND * span, zero, one)


def indicators(
    fronts: Sequence[ArrayLike],
    reference: ArrayLike | None = None,
    *,
    labels: Sequence[str] | None = None,
    normalisation: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    best_known: ArrayLike | None = None,
    maximise: bool | Sequence[bool] = False,
) -> pd.DataFrame:
    """Score fronts that were found on one instance, by hypervolume, IGD and all other indicators.

    Args:
        fronts: One front for each run, with a row for each point. An empty one is a failed run.
        reference: The reference front. The default is the non-dominated union of the fronts.
        labels: Each front's solver. Fronts with one label are not each other's rivals in `z_score`
            and `pareto_better`.
        normalisation: How objectives are scaled: "unit", "tp-pls", "ratio" or "none".
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        best_known: The best-known value of each objective, which the gaps need.
        maximise: Whether more is better, for all objectives or for each.

    Returns:
        A frame with a row for each front and a column for each indicator. For two fronts of one
        point each, `z_score` is each schedule's Z against the other.

    Examples:
        >>> fronts = [[(1, 3), (2, 2), (3, 1)], [(2, 2)]]
        >>> scores = flowfront.indicators(fronts, labels=["all", "one"], normalisation="none")
        >>> scores[["igd", "igd_plus", "epsilon"]].round(4)
                igd  igd_plus  epsilon
        all  0.0000    0.0000      0.0
        one  0.9428    0.6667      1.0
    """
    if labels is not None and len(labels) != len(fronts):
        raise InputError(f"There are {len(fronts)} fronts but {len(labels)} labels.")
    require_weight_and_power(weight, power)
    if np.asarray(maximise).dtype.kind not in "biu":
        raise InputError(
            f"maximise is True or False, for all objectives or for each: {maximise!r}."
        )
    if is_maximised := bool(np.any(maximise)):
        signs = np.where(maximise, -1.0, 1.0)
        fronts = [_minimised(front, signs) if np.size(front) else front for front in fronts]
        reference = None if reference is None else _minimised(reference, signs)
        best_known = None if best_known is None else signs * np.asarray(best_known, dtype=float)
    table = indicator_table(
        fronts,
        reference,
        labels=labels,
        normalisation=normalisation,
        weight=weight,
        power=power,
        best_known=best_known,
        is_maximised=is_maximised,
    )
    return pd.DataFrame(table, index=labels)


def _minimised(points: ArrayLike, signs: Floats) -> Floats:
    front = as_front(points)
    if signs.ndim and signs.shape != front.shape[1:]:
        raise InputError(f"maximise needs True or False for each of {front.shape[1]} objectives.")
    return signed(front, signs)


def indicator_table(
    fronts: Sequence[ArrayLike],
    reference: ArrayLike | None = None,
    *,
    labels: Sequence[str] | None = None,
    budgets: Sequence[str] | None = None,
    among: Collection[str] = (),
    preferred: Sequence[int | None] | None = None,
    normalisation: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    best_known: ArrayLike | None = None,
    cutoff: Cutoff | None = None,
    pairwise: bool = True,
    is_maximised: bool = False,
) -> dict[str, Floats]:
    """A column per name in `PER_RUN` and a value per front; NaN where one is undefined.

    An empty front is a failed run. `labels` tell which fronts are rivals (without them, all are).
    Rivals also share their budget, unless one has none. `among` limits them to some labels.
    `preferred` holds the row of the point that a run marked. `weight` is the first objective's in
    RPD, FDH and Z. With no `normalisation`, the four scores use `unit` and the rest raw values.
    Without `pairwise`, those of `PAIRWISE` are left undefined. All values are minimised ones, and
    `is_maximised` tells that some had their sign turned for that.
    """
    table = {name: np.full(len(fronts), np.nan) for name in PER_RUN}
    given = {row: as_front(front) for row, front in enumerate(fronts) if np.size(front)}
    if not given:
        return table
    known = [] if reference is None else [nondominated(as_front(reference, "The reference"))]
    if len({front.shape[1] for front in [*given.values(), *known]}) > 1:
        raise InputError("The fronts and the reference differ in their number of objectives.")
    rows, sets = list(given), Fronts.of([nondominated(front) for front in given.values()])
    pooled, union = np.concatenate([*given.values(), *known]), nondominated(sets.points)
    target, width = known[0] if known else union, pooled.shape[1]
    two = width == 2
    rivals = np.zeros((len(rows), 0), dtype=bool)
    if pairwise:
        rivals = _rivals(range(len(fronts)) if labels is None else labels, budgets, among, rows)
    rival_count = np.where(rivals.any(axis=1), rivals.sum(axis=1), np.nan)

    zero, one, bound = normaliser(normalisation or "unit", pooled)
    whole = Fronts.of(list(given.values())).scaled(zero, one)
    scores = scores_against(whole, scaled(target, zero, one), bound)
    columns = dict(zip(SCORES, scores.T, strict=True))
    gaps = 100 * papers.deviation(sets.points, target.min(axis=0))
    mean_gaps = gaps @ ([weight, 1 - weight] if two else np.full(width, 1 / width))
    columns["rpd"] = sets.least(mean_gaps)
    if pairwise:
        beaten = (papers.better_sets(sets) & rivals).sum(axis=1)
        columns["pareto_better"] = 100 * beaten / rival_count
    if best_known is not None:
        if np.size(best_known) != pooled.shape[1]:
            raise InputError("best_known needs a value for each objective, or NaN.")
        names = {1: ["gap"], 2: ["gap_f1", "gap_f2"]}.get(width, [])
        columns |= zip(names, papers.gap(sets.least(sets.points), best_known).T, strict=False)
    if cutoff:
        seconds = sets.least(sets.points[:, 0])
        columns |= {"par": cutoff.par(seconds), "solved": cutoff.solved(seconds)}
    if two:
        above = papers.deviation(sets.points, pooled.min(axis=0))
        distance = sets.least(papers.utopia_distances(above, weight, power))
        columns["rpd_hmh"] = 100 * papers.deviation(distance, distance.min())
        columns["rpd_f1"], columns["rpd_f2"] = sets.least(gaps).T
        shaped = sets.scaled(zero, one) if normalisation else sets
        columns |= _paper_columns(sets, shaped, pooled, union, weight)
        if pooled.min() < 0:  # FDH and Z rest on ratios, which a sign turns round
            del columns["fdh"]
        elif pairwise:
            owner = np.arange(len(rows)).repeat(sets.sizes)
            chosen = sets.points[np.lexsort((mean_gaps, owner))[sets.starts]]
            for place, row in enumerate(rows):
                if preferred is not None and (marked := preferred[row]) is not None:
                    chosen[place] = given[row][marked]
            columns["z_score"] = papers.z_totals(chosen, rivals, weight) / rival_count
    for name, column in columns.items():
        if not (is_maximised and name in ONLY_MINIMISED):
            table[name][rows] = column
    return table


def _rivals(
    labels: Sequence[object], budgets: Sequence[str] | None, among: Collection[str], rows: list[int]
) -> NDArray[np.bool_]:
    """Whether each of these fronts is set against each other."""
    solver = np.unique(np.array(labels), return_inverse=True)[1][rows]
    rivals = solver[:, None] != solver
    if budgets is not None and len(set(budgets)) > 1:
        budget = np.array(budgets)[rows]
        rivals &= (budget[:, None] == budget) | (budget[:, None] == "") | (budget == "")
    return rivals & np.array([labels[row] in among for row in rows]) if among else rivals


def _paper_columns(
    sets: Fronts, shaped: Fronts, pooled: Floats, union: Floats, weight: float
) -> dict[str, ArrayLike]:
    zero, one, bound = normaliser("tp-pls", pooled)
    return {
        "hypervolume_tp_pls": [hypervolume(front, bound) for front in sets.scaled(zero, one)],
        "mid": papers.mean_ideal_distance(shaped),
        "sns": papers.spread_of_solutions(shaped),
        "ras": papers.rate_of_achievement(sets),
        "alc": papers.area_under_line(shaped),
        "nps": sets.sizes,
        "nds": papers.nondominated_count(sets, union),
        "fdh": papers.fdh_efficiency(sets, union, weight),
    }
