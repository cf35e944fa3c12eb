"""Each tuner takes a target, a budget and a seed, and returns its winner."""

from functools import partial

from programs import CUTOFF, PENALTY
from rivals import irace, plain_optuna, smac
from targets import TRAINING

from flowfront.campaign.tuning.loss import Loss
from flowfront.run.outcome import Outcome
from flowfront_tuning.samplers.choice import SAMPLERS, choose_sampler
from flowfront_tuning.search.capping import Capping
from flowfront_tuning.search.ledger import Observation, as_given
from flowfront_tuning.tuner import Tuner


class Inline:
    """Makes each run when the tuner asks for its result."""

    def __init__(self, observe):
        self.result = observe

    def submit(self, request):
        pass


def flowfront(target, budget, seed, sampler=None, timed=False):
    """With `timed`, the budget is in seconds, and runs are capped."""
    # Our solvers' fronts go through the product's own loss, which has to find its scale itself.
    measure = Loss(target.setup) if target.setup else as_given

    def observe(request):
        run = request.params, request.instance, request.seed
        if target.setup:
            return Observation(measure.result(Outcome(front=target.front(*run))))
        if not timed:
            return Observation(target.cost(*run))
        seconds = target.seconds(*run, request.limit or CUTOFF)
        loss = seconds if seconds < CUTOFF else PENALTY * CUTOFF
        return Observation(loss, seconds, cut_short=seconds == request.limit)

    tuner = Tuner(
        *(target.space, target.defaults, Inline(observe), TRAINING, seed, target.valid),
        sampler=sampler and choose_sampler(sampler, seed).make(),
        measure=measure,
        timed=timed,
        even_runs=not target.is_timed,
        capping=Capping(CUTOFF) if timed else None,
    )
    return tuner.tune(budget).winner.params


# A sampler's name stands for Flowfront's race with that sampler.
TUNERS = {"flowfront": flowfront, "irace": irace, "smac": smac, "optuna": plain_optuna}
TUNERS |= {name: partial(flowfront, sampler=name) for name in SAMPLERS}
TIMED_TUNERS = {
    "flowfront-capping": partial(flowfront, timed=True),
    "irace-capping": partial(irace, capping=True),
}
