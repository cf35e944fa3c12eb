"""What a tuning's record says of its set-up, so that a report can show it and compare efforts."""

import hashlib
from typing import Any

from flowfront.output.amounts import value_text
from flowfront.study.tuning.setup import TuningSetup
from flowfront_tuning.space.domains import Choices
from flowfront_tuning.space.space import Parameter


def described(setup: TuningSetup) -> dict[str, Any]:
    tune, cutoff = setup.tune, setup.study.cutoff
    budgets = {(each.seconds, each.evaluations) for each in map(tune.budget, tune.instances)}
    return {
        "solver": setup.base.solver,
        "algorithm": setup.base.method.label,
        "version": setup.base.method.stated_version,
        "loss": cutoff.title if cutoff else setup.loss,
        "sampler": setup.sampler.name if setup.sampler else "model",
        "runs": tune.runs,
        "seconds": tune.seconds,
        "training_instances": sorted(instance.name for instance in tune.instances),
        "training_id": tune.training_id,
        "run_budget": tune.budget.unit and f"{tune.budget.expression} {tune.budget.unit}",
        "run_budget_id": hashlib.sha256(repr(sorted(budgets)).encode()).hexdigest()[:16],
        "ranges": {each.name: _range(each) for each in setup.space.parameters},
        "overlap": setup.overlap,
    }


def _range(parameter: Parameter) -> str:
    domain = parameter.domain
    if isinstance(domain, Choices):
        text = ", ".join("null" if each is None else value_text(each) for each in domain.values)
    else:
        text = f"{domain.low:.10g} to {domain.high:.10g}"
        text += f" by {domain.step:.10g}" if domain.step else ""
        text += ", log" if domain.log else ""
    parents = dict.fromkeys(parameter.parents)
    return f"{text} (depends on {', '.join(parents)})" if parents else text
