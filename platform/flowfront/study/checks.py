"""Refuses instances and entries that do not go with a study's objectives and budgets."""

from collections.abc import Sequence

from flowfront.input.place import Place
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.objective import StudyObjective, cutoff_of, names_of
from flowfront.study.budget_rule import BudgetRule
from flowfront.study.model import Entry


def check_instances(
    instances: Sequence[StudyInstance],
    objectives: tuple[StudyObjective, ...],
    objectives_place: Place,
    budgets: Sequence[BudgetRule],
    budget_place: Place,
) -> None:
    unit = budgets[0].unit
    for instance in instances:
        if unit is None and not cutoff_of(objectives):
            with budget_place.blame():
                instance.require_no_budget()
        with objectives_place.blame():
            instance.require_objectives(objectives)
    earlier: dict[tuple, BudgetRule] = {}
    for index, budget in enumerate(budgets if instances else ()):
        place = budget_place[unit][index] if len(budgets) > 1 else budget_place[unit]
        with place.blame():
            twin = earlier.setdefault(tuple(map(budget, instances)), budget)
        if twin is not budget:
            raise place.error(
                f"The budgets '{twin.expression}' and '{budget.expression}' come to the same on "
                "every instance. Keep one."
            )


def check_entry(
    entry: Entry,
    place: Place,
    instances: Sequence[StudyInstance],
    objectives: tuple[StudyObjective, ...],
    budget_unit: str | None,
) -> None:
    names = names_of(objectives)
    entry.method.check_cutoff(cutoff_of(objectives), place)
    entry.method.check_study(instances, names, budget_unit, place)
    with place.blame():
        for instance in instances:
            entry.method.check(instance, names, entry.given)
