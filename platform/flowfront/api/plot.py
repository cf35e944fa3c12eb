"""The report's figures, as matplotlib figures.

Each function returns a new figure. Given `ax`, it draws there instead, in your own style.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flowfront.api import one_instance
from flowfront.figures import drawing
from flowfront.figures import fronts as front_plots
from flowfront.figures import gantt as gantt_plot
from flowfront.report.blocks import Chart, Section
from flowfront.report.evidence import Evidence, Scaling, gather
from flowfront.report.scope import scope_of
from flowfront.report.sections import comparison
from flowfront.report.sections.anytime import anytime_section
from flowfront.report.sections.factors import factor_section
from flowfront.report.sections.instance import instance_section, typical_instance
from flowfront.report.sections.runtimes import runtime_section
from flowfront.report.sections.sensitivity import sensitivity_section
from flowfront.report.sections.tuning import tuning_blocks
from flowfront.store.results import StudyResults
from flowfront.store.selection import open_study, require_known
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Result
from flowfront_solvers.shop.schedule import Schedule

__all__ = [
    *("fronts", "attainment", "eaf_difference", "gantt"),
    *("anytime", "cactus", "ranking", "differences", "factors", "sensitivity"),
    *("history", "importance", "ablation"),
]

Budget = str | float | None  # as the study has it


def fronts(
    source: Any,
    study: str | None = None,
    *,
    instance: str | None = None,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each solver's median front on an instance or, with one objective, each run's value.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned. It may also be
            a result of `solve`, or a dict of such results by label.
        study: The study's name, if the store has several.
        instance: The instance to draw. The default is a typical one.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.fronts("results", instance="ta011")
        >>> figure.savefig("fronts.svg")
    """
    if isinstance(source, Result | Mapping):
        return _drawn(_of_results(source if isinstance(source, Mapping) else {"front": source}), ax)
    section = _on_instance(_evidence(source, study, budget, labels), instance)
    return _chart(section, ("fronts", "values"), "No run on it has a result.", ax)


def attainment(
    source: Any,
    study: str | None = None,
    *,
    instance: str | None = None,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each solver's best, median and worst attainment surface on an instance.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        instance: The instance to draw. The default is a typical one.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.attainment("results", labels=["nsga2", "pls"])
        >>> figure.savefig("attainment.svg")
    """
    section = _on_instance(_evidence(source, study, budget, labels), instance)
    return _chart(section, "attainment", "It needs two objectives.", ax)


def eaf_difference(
    source: Any,
    study: str | None = None,
    *,
    instance: str | None = None,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw where one of two solvers attains a point more often than the other.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        instance: The instance to draw. The default is a typical one.
        labels: The two solvers. The default is the first two.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.eaf_difference("results", labels=["nsga2", "pls"])
        >>> figure.savefig("eaf_difference.svg")
    """
    evidence = _evidence(source, study, budget, ())
    section = _on_instance(evidence, instance, evidence.pair_of(labels))
    needs = "It needs two objectives, and two solvers with results."
    return _chart(section, "eaf-difference", needs, ax)


def gantt(
    source: Any,
    solution: Any = None,
    *,
    study: str | None = None,
    instance: str | None = None,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a schedule as a Gantt chart.

    Args:
        source: With a `solution`, a shop or anything that `read` takes. Otherwise a store, or what
            `sweep` or `tune` returned.
        solution: A `Schedule`, a `Result`, or what `evaluate` takes. Without it, the stored
            schedule is drawn that is nearest to the best value of each objective, at one budget.
        study: The study's name, if the store has several.
        instance: The instance to draw. The default is a typical one.
        labels: The solvers among which the best schedule is looked for.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.gantt({"processing": [[3, 6], [5, 2]]}, [0, 1])
        >>> figure.savefig("gantt.svg")
    """
    if solution is None:
        section = _on_instance(_evidence(source, study, budget, labels), instance)
        return _chart(section, "gantt", "No run on that instance has a schedule.", ax)
    shop = one_instance.read(source)
    solution = solution.front[0] if isinstance(solution, Result) else solution
    schedule = solution if isinstance(solution, Schedule) else one_instance.evaluate(shop, solution)
    return _drawn(partial(gantt_plot.gantt, shop, schedule), ax)


def anytime(
    source: Any,
    study: str | None = None,
    *,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each solver's quality against the share of the budget that is spent.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.anytime("results")
        >>> figure.savefig("anytime.svg")
    """
    section = anytime_section(_evidence(source, study, budget, labels))
    needs = "It needs a solver that logs its progress and, with one objective, never fails."
    return _chart(section, "anytime", needs, ax)


def cactus(
    source: Any,
    study: str | None = None,
    *,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw how many runs each solver solves within any time up to the cutoff.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.cactus("timed")
        >>> figure.savefig("cactus.svg")
    """
    section = runtime_section(_evidence(source, study, budget, labels))
    return _chart(section, "cactus", "It needs a study with a `cutoff`.", ax)


def ranking(
    source: Any,
    study: str | None = None,
    *,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the mean ranks, with a bar across the solvers that the tests cannot tell apart.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        indicator: What is drawn, such as "igd". The default is what the report ranks by.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.ranking("results", indicator="igd_plus")
        >>> figure.savefig("ranking.svg")
    """
    evidence = _evidence(source, study, budget, labels, indicator, weight, power)
    if evidence.comparison.means.empty:
        raise InputError("There is no such figure. No run has a score.")
    return _drawn(comparison.ranking_chart(evidence).draw, ax)


def differences(
    source: Any,
    study: str | None = None,
    *,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each solver's difference from the first, on each instance and on average.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        indicator: What is drawn, such as "igd". The default is what the report ranks by.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.differences("results")
        >>> figure.savefig("differences.svg")
    """
    evidence = _evidence(source, study, budget, labels, indicator, weight, power)
    section = comparison.statistics_section(evidence)
    return _chart(section, "differences", "It needs two solvers and two instances.", ax)


def factors(
    source: Any,
    study: str | None = None,
    *,
    factor: str | None = None,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each solver's mean by the number of jobs, of stages, or by another factor.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        factor: The only factor to draw, such as "jobs". With `ax`, only one fits.
        indicator: What is drawn, such as "igd". The default is what the report ranks by.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.factors("results", factor="stages")
        >>> figure.savefig("factors.svg")
    """
    evidence = _evidence(source, study, budget, labels, indicator, weight, power)
    section = factor_section(evidence, factor)
    return _chart(section, "factors", "No factor splits the instances into groups.", ax)


def sensitivity(
    source: Any,
    study: str | None = None,
    *,
    parameter: str | None = None,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    labels: Sequence[str] = (),
    budget: Budget = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the mean and its 95% interval over a grid of values for one parameter.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        parameter: The parameter of the grid. The default is the study's first.
        indicator: What is drawn, such as "igd". The default is what the report ranks by.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        labels: The solvers to draw. The default is all.
        budget: One of several budgets. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.sensitivity("results", parameter="population")
        >>> figure.savefig("sensitivity.svg")
    """
    evidence = _evidence(source, study, budget, labels, indicator, weight, power)
    section = sensitivity_section(evidence, parameter)
    return _chart(section, "sensitivity", "It needs a `grid` with two or more numbers.", ax)


def history(
    source: Any, study: str | None = None, *, label: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the losses of a tuning's trials against the runs spent.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        label: One of several tunings. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.history("results")
        >>> figure.savefig("history.svg")
    """
    section = _tuning(_study(source, study), label)
    return _chart(section, "tuning-history", "The study has not been tuned.", ax)


def importance(
    source: Any, study: str | None = None, *, label: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw how much each tuned parameter matters.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        label: One of several tunings. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.importance("results")
        >>> figure.savefig("importance.svg")
    """
    section = _tuning(_study(source, study), label)
    return _chart(section, "importance", "It needs a tuning whose trials differ.", ax)


def ablation(
    source: Any, study: str | None = None, *, label: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the steps from the defaults to the tuned values, with what each gains.

    Args:
        source: A `Store`, its folder or address, or what `sweep` or `tune` returned.
        study: The study's name, if the store has several.
        label: One of several tunings. The default is the first.
        ax: The axes to draw on, in place of a new figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = flowfront.plot.ablation("results")
        >>> figure.savefig("ablation.svg")
    """
    section = _tuning(_study(source, study), label)
    return _chart(section, "ablation", "It needs a tuning that changed something.", ax)


def _study(source: Any, study: str | None) -> StudyResults:
    if isinstance(source, Store | str | os.PathLike):
        return open_study(source, study)
    if not hasattr(source, "store"):
        raise InputError(f"Give a store, or what `sweep` returned, not a {type(source).__name__}.")
    return open_study(source.store, study or source.study)


def _evidence(
    source: Any,
    study: str | None,
    budget: Budget,
    labels: Sequence[str],
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
) -> Evidence:
    """Scores stay those against all of the study's runs."""
    results = _study(source, study)
    budget = results.budgets[0] if budget is None else budget
    scaling = Scaling(None, weight, power)
    evidence = gather(results, indicator, scaling, scope_of(results, budget=budget))
    return evidence.narrowed(scope_of(results, labels, budget=budget)) if labels else evidence


def _tuning(study: StudyResults, label: str | None) -> Section:
    if label is not None:
        require_known("tuning", [label], pd.Series(study.protocol.tunings, dtype=object))
    found = [each for key, each in study.tunings.items() if label in (None, key)]
    return Section("tuning", "Tuning", tuning_blocks(*found[0], label) if found else [])


def _on_instance(evidence: Evidence, instance: str | None, pair: Sequence[str] = ()) -> Section:
    names = require_known(
        "instance", instance or typical_instance(evidence), evidence.runs.instance
    )
    if not names:
        raise InputError("There is no such figure. No run has a result.")
    return instance_section(evidence, names[0], 1, pair)


def _of_results(results: Mapping[Any, Any]) -> Callable[[Axes | None], Figure]:
    objectives = {getattr(each, "objectives", None) for each in results.values()}
    if len(objectives) != 1 or not (names := objectives.pop()):
        raise InputError("Give results of `solve`, all for the same objectives.")
    found = {str(k): np.array([p.values for p in r.front], float) for k, r in results.items()}
    looks = drawing.looks(list(found))
    measured = front_plots.Measured(names, np.ones(len(names)))
    if len(names) == 1:
        return partial(front_plots.values, {k: [v] for k, v in found.items()}, measured, looks)
    return partial(front_plots.fronts, found, None, measured, looks)


def _chart(section: Section, names: str | tuple[str, ...], needs: str, ax: Axes | None) -> Figure:
    for block in section.blocks:
        if isinstance(block, Chart) and block.name.startswith(names):
            figure = _drawn(block.draw, ax)
            if section.name.startswith("instance") and not block.name.startswith("gantt"):
                title = drawing.short(section.title, 80)
                (ax.set_title if ax else figure.suptitle)(title, parse_math=False, size="medium")
            return figure
    raise InputError(f"There is no such figure. {needs}")


def _drawn(draw: Callable[[Axes | None], Figure], ax: Axes | None) -> Figure:
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax should be one matplotlib Axes, not a {type(ax).__name__}.")
    with matplotlib.rc_context({"text.parse_math": False}) if ax else drawing.house_style():
        return draw(ax)
