"""A study's tuning, checked and ready to start: its space, its defaults and its loss."""

import copy
import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib.metadata import version

import numpy as np

from flowfront.campaign.tuning.loss import choose_loss
from flowfront.outside.function import Function
from flowfront.outside.program import IRACE, Program
from flowfront.study.model import Entry, Study, Tuning
from flowfront.study.space import irace_space, solver_space, stated_space
from flowfront.study.start import read_start
from flowfront_solvers.errors import InputError
from flowfront_solvers.reloading import fresh_import
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.solver import Solver
from flowfront_tuning.errors import AllCrashedError, TuningError
from flowfront_tuning.samplers.choice import SamplerChoice, choose_sampler
from flowfront_tuning.search.budget import LEAST_RUNS
from flowfront_tuning.search.ledger import LEAST_SECONDS, Request, Target
from flowfront_tuning.space.space import Params, Space
from flowfront_tuning.tuner import VERSION, Tuner, require_runs

_PROBES = 256


@dataclass(frozen=True)
class Setup:
    study: Study
    tune: Tuning
    base: Entry  # what every candidate varies
    space: Space
    defaults: Params
    loss: str
    sampler: SamplerChoice | None = None
    start: tuple[Params, ...] = ()

    def entry(self, label: str, params: Params) -> Entry:
        return self.base.varied(label, params, self.study.objectives)

    def test_study(self, tuned: Params, default: Params) -> Study:
        entries = self.entry("tuned", tuned), self.entry("default", default), *self.study.entries
        return replace(self.study, entries=entries)

    def tuner(
        self, target: Target, meter: Callable[[Request], float], rehearsal: bool = False
    ) -> Tuner:
        """A rehearsal leaves a sampler that the user made as it is."""
        sampler = self.sampler.make() if self.sampler else None
        with self.blame():
            return Tuner(
                self.space,
                self.defaults,
                target,
                len(self.tune.instances),
                self.tune.seed,
                lambda params: self.refusal(params) is None,
                sampler=copy.deepcopy(sampler) if rehearsal else sampler,
                start=self.start,
                meter=None if self.tune.runs else meter,
            )

    @contextmanager
    def blame(self) -> Iterator[None]:
        try:
            yield
        except AllCrashedError:
            raise
        except TuningError as error:
            raise self.tune.place[(*error.keys, "space")[0]].error(str(error)) from None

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
            if isinstance(s, Instance)
        }
        return list(kinds.values())

    @property
    def overlap(self) -> list[str]:
        """The test instances that are also trained on, under whatever name."""
        trained = {member.instance.digest for member in self.tune.instances}
        tested = [member.instance for member in self.study.instances]
        return [instance.name for instance in tested if instance.digest in trained]

    @property
    def tuner_version(self) -> str:
        return f"{VERSION}, Optuna {version('optuna')}" if self.sampler else str(VERSION)

    @property
    def fingerprint(self) -> str:
        """A hash of all that decides the course of tuning, except its budget and the tuner."""
        method = self.base.method
        edition = method.version if isinstance(method, Solver) else method.digest
        content = (
            (self.base.solver, edition, sorted(self.base.params.items())),
            (self.space.parameters, self.space.forbidden, sorted(self.defaults.items())),
            [(m.instance.digest, self.tune.budget(m.instance)) for m in self.tune.instances],
            (self.study.objectives, self.loss, self.tune.seed),
            # What follows is left out where it is not used, so that older fingerprints hold.
            *([self.study.rules] if self.study.rules.strict else []),
            *([self.sampler.name] if self.sampler else []),
            *(sorted(each.items()) for each in self.start),
            *(each.bounds for each in self.space.parameters if each.bounds),
            *([] if self.tune.runs else ["seconds"]),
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
    _require_enough(tune)
    with tune.place["loss"].blame():
        loss = choose_loss(tune.block.get("loss"), study.objectives)
    # Sorted, so that the order in which instances are listed does not change the outcome.
    tune = replace(tune, instances=tuple(sorted(tune.instances, key=lambda m: m.instance.digest)))
    budgets = [tune.budget(member.instance) for member in tune.instances]
    if loss == "anytime" and isinstance(tune.entry.method, Program) and not budgets[0].seconds:
        raise tune.place["loss"].error("A command's anytime curve needs a budget in seconds.")
    if loss == "anytime" and isinstance(tune.entry.method, Function):
        raise tune.place["loss"].error("A function returns only once, so it has no anytime curve.")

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
    start = read_start(tune.block.get("start"), tune.place["start"], study.folder, space, defaults)
    setup = Setup(study, tune, base, space, defaults, loss, _sampler(study, tune))
    for params, place in start:
        if refusal := setup.refusal(params):
            raise place.error(str(refusal))
    setup = replace(setup, start=tuple(params for params, _ in start))
    candidate = _a_candidate(setup)
    if isinstance(base.method, Function) or getattr(base.method, "output", "") == IRACE:
        # These expect every parameter, so they cannot be left to defaults of their own.
        choices = [*(() if defaults else setup.start), space.completed(defaults), candidate]
        setup = replace(setup, defaults=next(each for each in choices if not space.forbids(each)))
    return setup


def _require_enough(tune: Tuning) -> None:
    try:
        if tune.runs:
            return require_runs(tune.runs)
    except TuningError as error:
        raise tune.place["runs"].error(str(error)) from None
    each = np.mean([tune.budget(m.instance).seconds or LEAST_SECONDS for m in tune.instances])
    if tune.amount < LEAST_RUNS * each:
        raise tune.place["seconds"].error(
            f"Tuning needs at least {LEAST_RUNS} runs, which take {LEAST_RUNS * each:g} s, not "
            f"{tune.amount:g}. A few hundred runs are usual."
        )


def _sampler(study: Study, tune: Tuning) -> SamplerChoice | None:
    given = tune.block.get("sampler")
    if given is None or (isinstance(given, str) and given.strip().lower() == "model"):
        return None
    try:
        return choose_sampler(given, tune.seed, partial(fresh_import, folder=study.folder))
    except TuningError as error:
        raise tune.place["sampler"].error(str(error)) from None


def _a_candidate(setup: Setup) -> Params:
    space = setup.space
    codes = space.from_unit(np.random.default_rng(0).random((32 * _PROBES, len(space.names))))
    refusal = None
    for row in codes[space.allowed(codes)][:_PROBES]:
        if (refusal := setup.refusal(space.decode(row))) is None:
            return space.decode(row)
    if refusal:
        raise setup.tune.place["space"].error(f"Nothing in this space can run. {refusal}")
    raise setup.tune.place["forbidden"].error("The forbidden rules leave nothing to try.")
