"""A study's tuning, checked and ready to start: its space, its defaults and its loss."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from types import ModuleType
from typing import Any

import numpy as np

from flowfront.methods.files.named_files import modules_from
from flowfront.run.instances.interface import StudyInstance
from flowfront.store.tuning import record_name
from flowfront.study.file.keys import LOSSES
from flowfront.study.model import Entry, Study, Tuning
from flowfront.study.tuning.fingerprint import fingerprint
from flowfront.study.tuning.space import (
    configspace,
    irace_space,
    names_configspace,
    stated_space,
    typed_space,
)
from flowfront.study.tuning.start import read_start
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.decoding import noting_reads
from flowfront_solvers.running.reloading import fresh_import
from flowfront_tuning.errors import AllCrashedError, TuningError
from flowfront_tuning.samplers.choice import SamplerChoice, choose_sampler
from flowfront_tuning.search.budget import LEAST_RUNS
from flowfront_tuning.search.capping import Capping
from flowfront_tuning.search.ledger import LEAST_SECONDS, Measure, Target
from flowfront_tuning.space.space import Params, Space
from flowfront_tuning.tuner import VERSION, Tuner, require_runs

_PROBES = 256


@dataclass(frozen=True)
class TuningSetup:
    study: Study
    tune: Tuning
    base: Entry  # what every candidate varies
    space: Space
    defaults: Params
    loss: str
    sampler: SamplerChoice | None = None
    start: tuple[Params, ...] = ()

    def entry(self, label: str, params: Params) -> Entry:
        given = {**self.base.given, **params}
        entry = Entry.of(self.base.method, label, given, self.study.objective_names)
        return replace(entry, deterministic=self.tune.entry.deterministic)

    @property
    def record_name(self) -> str:
        """The name under which the store keeps its trials."""
        return record_name(self.study.name, self.tune.label)

    def tuner(self, target: Target, measure: Measure, rehearsal: bool = False) -> Tuner:
        """A rehearsal leaves a sampler that the user made as it is."""
        sampler = self.sampler.make() if self.sampler else None
        cutoff = self.study.cutoff if self.tune.capping else None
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
                measure=measure,
                timed=not self.tune.runs,
                even_runs=self.tune.budget.unit is not None and not self.study.cutoff,
                capping=Capping(cutoff.seconds, self.tune.capping_digits) if cutoff else None,
                deterministic=self.tune.entry.deterministic,
                patience=self.tune.patience,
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
        """Why the method would not run these values on some training or test instance."""
        given, objectives = {**self.base.given, **params}, self.study.objective_names
        try:
            for instance in self._one_of_each_profile:
                self.base.method.check(instance, objectives, given)
        except InputError as error:
            return error
        return None

    @cached_property
    def _one_of_each_profile(self) -> list[StudyInstance]:
        """There may be thousands of instances, and thousands of configurations to check."""
        instances = *self.tune.instances, *self.study.instances
        return list({instance.profile: instance for instance in instances}.values())

    @property
    def overlap(self) -> list[str]:
        """The test instances that are also trained on, under whatever name."""
        trained = {instance.digest for instance in self.tune.instances}
        return [instance.name for instance in self.study.instances if instance.digest in trained]

    @property
    def tuner_version(self) -> str:
        return f"{VERSION}, Optuna {version('optuna')}" if self.sampler else str(VERSION)

    @property
    def fingerprint(self) -> str:
        """A hash of all that decides the course of tuning, except its budget and the tuner."""
        method = self.base.method
        objectives = tuple(objective.identity for objective in self.study.objectives)
        settings = (
            (
                self.base.solver,
                method.id_version
                if method.stated_version
                else method.tuning_version or method.version,
                sorted(self.base.params.items()),
            ),
            (self.space.parameters, self.space.forbidden, sorted(self.defaults.items())),
            [(each.digest, self.tune.budget(each)) for each in self.tune.instances],
            (objectives, self.loss, self.tune.seed),
            # What follows is left out where it is not used, so that older fingerprints hold.
            *([self.study.rules] if self.study.rules.strict else []),
            *([self.sampler.name] if self.sampler else []),
            *(sorted(each.items()) for each in self.start),
            *(each.bounds for each in self.space.parameters if each.bounds),
            *([] if self.tune.runs else ["seconds"]),
            *self._versions_with_files(),
            *self._later_settings().items(),
        )
        return fingerprint(settings)

    def entries_with_files(self) -> list[Entry]:
        """One for each value that may name a file. They are incomplete, and not to be run."""
        values = [self.base.params, self.defaults, *self.start]
        for each in self.space.parameters:
            values += [{each.name: value} for value in getattr(each.domain, "values", ())]
        portable = self.base.method.portable
        return [replace(self.base, params=each, portable=portable(each)) for each in values]

    def _versions_with_files(self) -> list[str]:
        """The method's versions under the values that name files, whose content then counts."""
        versions = {entry.version for entry in self.entries_with_files()}
        return sorted(versions - {self.base.method.id_version})

    def _later_settings(self) -> dict[str, Any]:
        tune, cutoff = self.tune, self.study.cutoff
        settings = {
            "patience": tune.patience,
            "deterministic": tune.entry.deterministic,
            "timing": cutoff and (cutoff.penalty, tune.capping, tune.capping_digits),
            "cpus": self.study.cpus > 1 and self.study.cpus,
        }
        return {name: value for name, value in settings.items() if value}


def read_setups(study: Study) -> list[TuningSetup]:
    if not study.tunings:
        raise study.place.error(
            "This study has no 'tune' block. Add one, or run it with `flowfront sweep`."
        )
    return [read_setup(study, tune) for tune in study.tunings]


def read_setup(study: Study, tune: Tuning | None = None) -> TuningSetup:
    """That of the study's first tuning, unless another is given."""
    with noting_reads(study.files.note):
        return _setup(study, tune or study.tunings[0])


def _setup(study: Study, tune: Tuning) -> TuningSetup:
    for entry in study.entries:
        if entry.label in tune.added_labels:
            raise study.place["solvers"].error(
                f"Tuning adds the label '{entry.label}' itself. Give this entry another `label`."
            )
    _require_enough(tune)
    # Sorted, so that the order in which instances are listed does not change the outcome.
    tune = replace(tune, instances=tuple(sorted(tune.instances, key=lambda each: each.digest)))
    base, method, objectives = tune.entry, tune.entry.method, study.objective_names
    with tune.place["loss"].blame():
        loss = choose_loss(tune.block.get("loss"), objectives)
        if study.cutoff and loss not in objectives:
            raise InputError("A study with a cutoff is tuned for its PAR score. Leave `loss` out.")
        if loss == "anytime":
            method.require_trace(tune.budget(tune.instances[0]))

    given = tune.block.get("space")
    if isinstance(given, Mapping) and isinstance(given.get("irace"), str):
        space, switches, places = irace_space(given, study, tune)
        stated: Params = {}
        method = method.with_switches(switches)
    elif names_configspace(given):
        space, stated = configspace(given, study, tune)
        places = dict.fromkeys(space.names, tune.place["space"]["configspace"])
    else:
        space, stated = stated_space(given, tune)
        places = {name: tune.place["space"][name] for name in space.names}
    if method.declarations() is None:
        known = base.params | stated
        # A value that the space also sets must not reach the method while it is inactive.
        kept = {name: value for name, value in base.given.items() if name not in space.names}
    else:
        space = typed_space(space, method, objectives, places)
        fixed = {p.name for p in space.parameters if len(getattr(p.domain, "values", "..")) == 1}
        stated = {name: value for name, value in stated.items() if name not in fixed}
        with tune.place["space"].blame():
            known = method.resolve(base.given | stated, objectives)
        kept = base.given
    base = Entry.of(method, base.label, kept, objectives)
    defaults = {name: known[name] for name in space.names if name in known}
    start = read_start(tune.block.get("start"), tune.place["start"], study.folder, space, defaults)
    setup = TuningSetup(study, tune, base, space, defaults, loss, _sampler(study, tune))
    for params, place in start:
        if refusal := setup.refusal(params):
            raise place.error(str(refusal))
    setup = replace(setup, start=tuple(params for params, _ in start))
    candidate = _a_candidate(setup)
    if method.needs_all_params:
        choices = [*(() if defaults else setup.start), space.completed(defaults), candidate]
        setup = replace(setup, defaults=next(each for each in choices if not space.forbids(each)))
    _require_a_choice(setup)
    return setup


def _require_a_choice(setup: TuningSetup) -> None:
    """A value on its own is fixed, so a file's name in place of a space would pass for one."""
    domains = {each.name: getattr(each.domain, "values", None) for each in setup.space.parameters}
    if all(values == (setup.defaults.get(name),) for name, values in domains.items()):
        raise setup.tune.place["space"].error(
            f"There is nothing to tune, since {', '.join(domains)} can have one value only. Give "
            "ranges or choices, as in `size: {low: 1, high: 9}`. For a file, write "
            "`space: {irace: parameters.txt}` or `space: {configspace: space.pcs}`."
        )


def choose_loss(given: Any, objectives: tuple[str, ...]) -> str:
    """One of `LOSSES`, or an objective's name. With one objective, indicators all come to that."""
    if given is not None and (name := str(given).strip()) in objectives:
        return name
    name = "hypervolume" if given is None else str(given).strip().lower().replace("+", "_plus")
    if name == "deviation" and len(objectives) == 1:
        return objectives[0]
    if name not in (known := (*LOSSES, *objectives)):
        raise InputError(f"There is no loss '{given}' in this study. {suggestion(name, known)}")
    return objectives[0] if len(objectives) == 1 and name != "anytime" else name


def _require_enough(tune: Tuning) -> None:
    try:
        if tune.runs:
            return require_runs(tune.runs)
    except TuningError as error:
        raise tune.place["runs"].error(str(error)) from None
    each = np.mean([tune.budget(each).seconds or LEAST_SECONDS for each in tune.instances])
    if tune.amount < LEAST_RUNS * each:
        raise tune.place["seconds"].error(
            f"Tuning needs at least {LEAST_RUNS} runs, which take {LEAST_RUNS * each:g} s, not "
            f"{tune.amount:g}. A few hundred runs are usual."
        )


def _sampler(study: Study, tune: Tuning) -> SamplerChoice | None:
    given = tune.block.get("sampler")
    if given is None or (isinstance(given, str) and given.strip().lower() == "model"):
        return None

    def load(name: str) -> ModuleType:
        for path in modules_from(study.folder, [name.partition(".")[0]], follow=True):
            study.files.note(path, path.read_bytes())
        return fresh_import(name, study.folder)

    try:
        return choose_sampler(given, tune.seed, load)
    except TuningError as error:
        raise tune.place["sampler"].error(str(error)) from None


def _a_candidate(setup: TuningSetup) -> Params:
    space = setup.space
    codes = space.from_unit(np.random.default_rng(0).random((32 * _PROBES, len(space.names))))
    refusal = None
    for row in codes[space.allowed(codes)][:_PROBES]:
        if (refusal := setup.refusal(space.decode(row))) is None:
            return space.decode(row)
    if refusal:
        raise setup.tune.place["space"].error(f"Nothing in this space can run. {refusal}")
    raise setup.tune.place["forbidden"].error("The forbidden rules leave nothing to try.")
