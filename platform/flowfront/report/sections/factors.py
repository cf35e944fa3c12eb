"""The report's sections on means by kind of instance, and by budget."""

from functools import partial

import pandas as pd

from flowfront.analysis.summary import SIZE_FACTORS
from flowfront.analysis.verdict import claims_of
from flowfront.figures import comparisons
from flowfront.report.blocks import Block, Chart, Section, Table
from flowfront.report.evidence import Evidence
from flowfront.report.sections.comparison import heading
from flowfront_solvers.shop.generators import factors_of
from flowfront_solvers.shop.values import choice

_MOST_LEVELS, _MOST_OWN_LEVELS, _MOST_FACTOR_PANELS = 8, 30, 3


def factor_section(evidence: Evidence, only: str | None = None) -> Section:
    comparison, factors = evidence.comparison, _factors(evidence, each_split_once=only is None)
    if only is not None and factors:
        factors = {only: factors[choice(only, "factor", factors)]}
    if not factors:
        return Section("factors", "By factor", [])
    table = pd.concat(
        comparison.by_factor(levels).astype({"level": object}).assign(factor=name)
        for name, levels in factors.items()
    ).reset_index(drop=True)
    table["level"] = [f"{v:g}" if isinstance(v, float) else str(v) for v in table.level]
    title = heading(comparison.indicator)
    drawn = table[table.factor.isin(list(factors)[:_MOST_FACTOR_PANELS])]
    caption = "Means over the instances of each level, with 95% confidence intervals."
    columns = {"factor": "Factor", "level": "Level", "label": "Solver", "instances": "Instances"}
    columns |= {"mean": title, "low": "95% from", "high": "to"}
    frame = table[list(columns)].rename(columns=columns)
    draw = partial(comparisons.factor_means, drawn, title, evidence.looks)
    blocks: list[Block] = [
        Chart("factors", "Results by kind of instance", caption, draw),
        Table("factors", "Means by factor", caption, frame, folded=True),
    ]
    return Section("factors", "By factor", blocks)


def budget_section(evidence: Evidence) -> Section:
    """Empty, unless there are several budgets."""
    tables = [
        own.by_factor(dict.fromkeys(claims_of(own).shown.means.index, budget))
        for budget, own in evidence.comparison.by_budget.items()
    ]
    if not (tables := [table for table in tables if len(table)]):
        return Section("budgets", "By budget", [])
    table, title = pd.concat(tables).assign(factor="budget"), heading(evidence.comparison.indicator)
    caption = (
        "Means over the instances, with 95% confidence intervals. All budgets share each "
        "instance's scale and reference front."
    )
    draw = partial(comparisons.factor_means, table, title, evidence.looks)
    return Section("budgets", "By budget", [Chart("budgets", "Results by budget", caption, draw)])


def _factors(evidence: Evidence, each_split_once: bool) -> dict[str, pd.Series]:
    """The properties that split the instances into a few groups. Those that users name lead."""
    names, given = evidence.comparison.means.index, evidence.study.factors()
    columns = pd.DataFrame([given[name] for name in names], index=names)
    generated = {factor for name in names for factor in factors_of(name)}
    own = [factor for factor in columns if factor not in generated]
    sizes = evidence.study.instances.set_index("instance").reindex(names)[list(SIZE_FACTORS)]
    columns = columns.assign(**sizes.drop(columns=own, errors="ignore"))
    factors: dict[str, pd.Series] = {}
    splits = set()
    for name in dict.fromkeys([*own, *SIZE_FACTORS, *columns]):
        levels = columns[name].dropna()
        if not pd.api.types.is_numeric_dtype(levels):
            levels = levels.astype(str)
        split = tuple(pd.factorize(levels.reindex(names))[0])
        most = _MOST_OWN_LEVELS if name in own else min(_MOST_LEVELS, len(levels) // 2)
        is_new = name in own or not each_split_once or split not in splits
        if 1 < levels.nunique() <= most and is_new:
            factors[str(name)] = levels
            splits.add(split)
    return factors
