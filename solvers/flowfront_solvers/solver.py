"""What makes a function a solver."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.parameters import Params
from flowfront_solvers.shop.features import FEATURES, STANDARD, require_support
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import require_objectives
from flowfront_solvers.shop.solution import SLACK_RULES

if TYPE_CHECKING:
    from flowfront_solvers.search import Search


MOST_OBJECTIVES = 5  # that the evaluator prices


@dataclass(frozen=True)
class Solver:
    """A search function with its parameters.

    `run(search, params)` prices candidates until the budget is spent; the front is whatever the
    search has archived by then. `version` is part of every run's id, so it must change whenever
    the same seed would give another result. `refuse(instance, objectives, params)` raises
    `InputError` for work that the solver cannot do. A shop is refused unless all its features
    are among `features`. The default is a closed list, which a new feature does not join. A solver
    takes two objectives at most, unless it raises `most_objectives`.
    """

    name: str
    run: Callable[["Search", Any], None]
    params: type[Params] = Params
    summary: str = ""
    version: str = "1"
    varies_resources: bool = False
    refuse: Callable[[Instance, tuple[str, ...], Any], None] | None = None
    features: Collection[str] = field(default=STANDARD, kw_only=True, repr=False)
    most_objectives: int = field(default=2, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self.most_objectives not in range(1, MOST_OBJECTIVES + 1):
            raise InputError(
                f"{self.name}: most_objectives is from 1 to {MOST_OBJECTIVES}, not "
                f"{self.most_objectives!r}."
            )
        if not isinstance(self.features, set | frozenset | list | tuple):
            raise InputError(f"{self.name}: features is a set of names, not {self.features!r}.")
        for name in sorted(set(self.features) - set(FEATURES)):
            hint = suggestion(name, FEATURES)
            raise InputError(f"{self.name}: there is no shop feature '{name}'. {hint}")

    @property
    def rehearse(self) -> bool:
        """Built-in solvers get a trial run that compiles their kernels."""
        return self.run.__module__.startswith("flowfront_solvers.algorithms.")

    def resolve(self, given: Mapping[str, Any], objectives: tuple[str, ...]) -> dict[str, Any]:
        """Every parameter's validated value, defaults included."""
        return self.params.resolve(self.name, given, objectives).model_dump()

    def space(self) -> dict[str, dict[str, Any]]:
        """The default tuning space, as a study's `tune.space` would give it."""
        return {each.name: each.space for each in self.params.declarations() if each.space}

    def check(
        self, instance: Instance, objectives: tuple[str, ...], given: Mapping[str, Any]
    ) -> None:
        """Raise `InputError` unless this solver can run on this shop. Compiles nothing."""
        require_support(instance, self.features, self.name)
        require_objectives(instance, objectives)
        if len(objectives) > (most := self.most_objectives):
            counted = {1: "one objective", 2: "one objective or two"}
            others = f"auto and nsga2 take up to {MOST_OBJECTIVES}. " * (most < MOST_OBJECTIVES)
            raise InputError(
                f"{self.name} takes {counted.get(most, f'up to {most} objectives')}, not "
                f"{len(objectives)}. {others}In a study, a 'function' or a 'command' can have more."
            )
        params = self.params.resolve(self.name, given, objectives)
        if instance.resources and max(instance.resources.most) > 1 and not self.varies_resources:
            raise InputError(
                f"{instance.name} has resources, which {self.name} cannot vary. "
                "Use a solver that can, such as auto, hmh, mohm or nsga2."
            )
        if (rule := getattr(params, "dispatch", None)) in SLACK_RULES and instance.due is None:
            raise InputError(
                f"{instance.name} has no due dates, so the dispatch rule '{rule}' is undefined. "
                "Choose another rule, or use a file with due dates."
            )
        if self.refuse:
            self.refuse(instance, objectives, params)
