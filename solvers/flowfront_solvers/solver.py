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
    """A search function of your own, with its parameters, for `solve` and for studies.

    Args:
        name: Its name in tables, unless a study gives a label.
        run: A function `run(search, params)` that prices candidates through the `Search` until the
            budget is spent. The result is the front of all that it priced.
        params: The subclass of `Params` that declares its parameters.
        summary: A line about it, which `flowfront solvers` prints.
        version: A part of every run's id. Raise it when something other than the solver's own files
            changes its results, such as an installed library.
        varies_resources: Whether it chooses resources. If not, shops with resources are refused.
        refuse: A function `refuse(instance, objectives, params)` that raises `InputError` for work
            that the solver cannot do. It is called before any run starts.
        features: The shop features that it supports, such as `{"release dates"}`. A shop with any
            other is refused. The default has all but "factories", and no later feature joins it.
        most_objectives: How many objectives it takes, up to five.

    Examples:
        >>> def sample(search, params):
        ...     while not search.exhausted():
        ...         search.price([search.rng.permutation(20) for _ in range(16)])
        >>> solver = flowfront.Solver("sample", sample)
        >>> flowfront.solve("ta001", solver, "makespan", evaluations=160).evaluations
        160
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
