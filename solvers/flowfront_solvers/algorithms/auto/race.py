"""One objective alone: a short race decides which searches get the budget.

The improvers go first, each from the same order. Then each start makes an order, which the best
improver polishes. The further the best start leads, the more of the budget it gets, and the less
heat its order is given afterwards.
"""

from flowfront_solvers.algorithms.auto.improvers import Improver, Walker
from flowfront_solvers.algorithms.auto.starts import Run, Start, starts_for
from flowfront_solvers.algorithms.auto.weights import only
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.shop.objectives import OWN, Aggregate

_TRIAL_SHARE, _LEAST_TRIAL_SECONDS = 0.025, 0.002
_MOST_TRIAL_SHARE = 0.125  # to which a short budget may raise it
_POLISH_SHARE = 0.2  # of a trial, and of what the best start leaves
# An improver gains about this much more than a start does from the rest of the budget. So only a
# start that leads by as much gets its whole share.
_SAFE_LEAD, _SAFE_LEAD_IN_TARDINESS = 0.015, 0.05


class Race:
    def __init__(self, walker: Walker, index: int) -> None:
        self.walker, self.search, self.index = walker, walker.search, index
        self.objective, self.slopes = walker.objectives[index], only(walker.search, index)

    def minimise(self, solver: Run) -> None:
        """Spend the phase. `solver` is the whole of `auto`, for simpler shops."""
        search, walker = self.search, self.walker
        improvers, starts = walker.improvers(self.slopes), [*starts_for(walker, self.index, solver)]
        least = _LEAST_TRIAL_SECONDS if search.state.timed else search.state.jobs
        share = max(_TRIAL_SHARE * search.left(), least / search.state.budget)
        improver, heat = improvers[0], 1.0
        has_choice = len(improvers) + len(starts) > 1 and not improver.is_unrivalled
        if starts and starts[0].is_unrivalled:
            self._give_share(starts[0], 1.0)
        elif has_choice and share <= _MOST_TRIAL_SHARE * search.left():
            improver, heat = self._race(improvers, starts, share)
        before = -1
        while not (search.exhausted() or self._is_at_floor()) and before < search.state.evaluations:
            before = search.state.evaluations
            walker.resume_best(self.slopes)
            walker.improve(improver, self.slopes, heat)
            heat = 1.0

    def _race(
        self, improvers: list[Improver], starts: list[Start], share: float
    ) -> tuple[Improver, float]:
        """Returns the improver and its heat, once the best start has had its share."""
        search, walker = self.search, self.walker
        walker.resume_best(self.slopes)
        first = walker.chain.order.copy()
        costs = [self._trial(each, first, 0.5, share) for each in improvers]
        improver, leads = improvers[costs.index(min(costs))], {}
        for start in starts:
            with search.phase(share):
                order = None if self._is_at_floor() else start.run()
            if order is not None:
                cost = self._trial(improver, order, 0.0, _POLISH_SHARE * share)
                leads[start] = (min(costs) - cost) / max(cost, 1e-9)
        if not leads or max(leads.values()) <= 0 or self._is_at_floor():
            return improver, 1.0
        start = max(leads, key=leads.__getitem__)
        is_late_sum = self.objective.dated and self.objective.aggregate is Aggregate.SUM
        trust = min(leads[start] / (_SAFE_LEAD_IN_TARDINESS if is_late_sum else _SAFE_LEAD), 1.0)
        if (order := self._give_share(start, trust)) is not None:
            self._trial(improver, order, 0.0, _POLISH_SHARE * trust * search.left())
        return improver, 1 - trust

    def _give_share(self, start: Start, trust: float) -> Jobs | None:
        with self.search.phase(trust * self.walker.params.beam_share * self.search.left()):
            return start.run()

    def _trial(self, improver: Improver, order: Jobs, heat: float, share: float) -> float:
        with self.search.phase(share):
            self.walker.take(order)
            began = float(self.walker.chain.current[0, self.index])
            return min(began, self.walker.improve(improver, self.slopes, heat))

    def _is_at_floor(self) -> bool:
        """A built-in objective cannot fall below 0."""
        state = self.search.state
        return self.objective is not OWN and not state.front[: state.size, self.index].min()
