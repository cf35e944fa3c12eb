"""A study's tuning, checked and ready to start: its space, its defaults and its loss."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flowfront.campaign.tuning.loss import choose_loss
from flowfront.outside.program import Program
from flowfront.study.model import Entry, Study, Tuning
from flowfront.study.space import irace_space, solver_space, stated_space
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.solver import Solver
from flowfront_tuning.errors import TuningError
from flowfront_tuning.search.ledger import Target
from flowfront_tuning.space.space import Params, Space
from flowfront_tuning.tuner import Tuner, require_runs

_PROBES = 256


@dataclass(frozen=True)
class Setup:
    study: Study
    tune: Tuning
    base: Entry  # what every candidate varies
    space: Space
    defaults: Params
    loss: str

    def entry(self, label: str, params: Params) -> Entry:
        return self.base.varied(label, params, self.study.objectives)

    def test_study(self, tuned: Params, default: Params) -> Study:
        entries = self.entry("tuned", tuned), self.entry("default", default), *self.study.entries
        return replace(self.study, entries=entries)

    def tuner(self, target: Target) -> Tuner:
        def valid(params: Params) -> bool:
            return self.refusal(params) is None

        instances, seed = len(self.tune.instances), self.tune.seed
        try:
            return Tuner(self.space, self.defaults, target, instances, seed, valid)
        except TuningError as error:
            raise self.tune.place["space"].error(str(error)) from None

    def refusal(self, params: Params) -> InputError | None:
        """Why the solver would not run these values on some training or test instance."""
        if isinstance(solver := self.base.method, Solver):
            given = {**self.base.given, **params}
            try:
                for instance in self._one_of_each_kind:
                    solver.check(instance, self.study.objectives, given)
            except InputError as error:
                return error
        return None

    @cached_property
    def _one_of_each_kind(self) -> list[Instance]:
        """Solvers refuse a shop for its size or its features, and there may be thousands."""
        shops = [member.instance for member in (*self.tune.instances, *self.study.instances)]
        kinds = {
            (s.job_count, s.machines, s.route, s.permutation, s.due is None, s.resources): s
            for s in shops
        }
        return list(kinds.values())

    @property
    def overlap(self) -> list[str]:
        """The test instances that are also trained on, under whatever name."""
        trained = {member.instance.digest for member in self.tune.instances}
        tested = [member.instance for member in self.study.instances]
        return [instance.name for instance in tested if instance.digest in trained]

    @property
    def fingerprint(self) -> str:
        """A hash of all that decides the course of tuning, except the number of runs."""
        method = self.base.method
        version = method.version if isinstance(method, Solver) else method.digest
        content = (
            (self.base.solver, version, sorted(self.base.params.items())),
            (self.space.parameters, self.space.forbidden, sorted(self.defaults.items())),
            [(m.instance.digest, self.tune.budget(m.instance)) for m in self.tune.instances],
            (self.study.objectives, self.loss, self.tune.seed),
            *([self.study.rules] if self.study.rules.strict else []),
        )
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def read_setup(study: Study) -> Setup:
    tune = study.tune
    if tune is None:
        raise study.place.error(
            "This study has no 'tune' block. Add one, or run it with `flowfront sweep`."
        )
    for entry in study.entries:
        if entry.label in ("tuned", "default"):
            raise study.place["solvers"].error(
                f"Tuning adds the label '{entry.label}' itself. Give this entry another `label`."
            )
    try:
        require_runs(tune.runs)
    except TuningError as error:
        raise tune.place["runs"].error(str(error)) from None
    with tune.place["loss"].blame():
        loss = choose_loss(tune.block.get("loss"), study.objectives)
    # Sorted, so that the order in which instances are listed does not change the outcome.
    tune = replace(tune, instances=tuple(sorted(tune.instances, key=lambda m: m.instance.digest)))
    budgets = [tune.budget(member.instance) for member in tune.instances]
    if loss == "anytime" and isinstance(tune.entry.method, Program) and not budgets[0].seconds:
        raise tune.place["loss"].error("A command's anytime curve needs a budget in seconds.")

    given, base = tune.block.get("space"), tune.entry
    if isinstance(given, Mapping) and isinstance(given.get("irace"), str):
        space, switches, places = irace_space(given, study, tune)
        stated: Params = {}
        if isinstance(base.method, Program):
            switches |= dict(base.method.switches)
            base = replace(base, method=replace(base.method, switches=tuple(switches.items())))
    else:
        space, stated = stated_space(given, tune)
        places = {name: tune.place["space"][name] for name in space.names}
    if isinstance(base.method, Solver):
        space = solver_space(space, base.method, study.objectives, places)
        fixed = {p.name for p in space.parameters if len(getattr(p.domain, "values", "..")) == 1}
        with tune.place["space"].blame():
            stated = {name: value for name, value in stated.items() if name not in fixed}
            known = base.varied("", stated, study.objectives).params
    else:
        known = base.params | stated
        # A value that the space also sets must not reach the program while it is inactive.
        kept = {name: value for name, value in base.given.items() if name not in space.names}
        base = replace(base, given={}).varied(base.label, kept, study.objectives)
    defaults = {name: known[name] for name in space.names if name in known}
    setup = Setup(study, tune, base, space, defaults, loss)
    _require_a_candidate(setup)
    return setup


def _require_a_candidate(setup: Setup) -> None:
    space = setup.space
    codes = space.from_unit(np.random.default_rng(0).random((32 * _PROBES, len(space.names))))
    refusal = None
    for row in codes[space.allowed(codes)][:_PROBES]:
        if (refusal := setup.refusal(space.decode(row))) is None:
            return
    if refusal:
        raise setup.tune.place["space"].error(f"Nothing in this space can run. {refusal}")
    raise setup.tune.place["forbidden"].error("The forbidden rules leave nothing to try.")
