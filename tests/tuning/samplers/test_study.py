import math
import sys

import optuna
import pytest

from flowfront_tuning.errors import TuningError
from flowfront_tuning.samplers.choice import choose_sampler
from tuning_targets import noise, tuner_for

SPACE = {
    "mode": {"choices": ["a", "b"], "default": "a"},
    "size": {"low": 1, "high": 1000, "log": True, "when": {"mode": ["b"]}},
    "rate": {"low": 10.0, "high": 20.0, "default": 11},
    "part": {"low": 0.0, "high": "rate", "default": 1},
}


def truth(params):
    own = 0.1 * math.log(params["size"] / 30) ** 2 if params["mode"] == "b" else 1
    return own + (params["rate"] - 17) ** 2 / 20


def loss(request):
    if request.params["rate"] > 19.5:
        raise RuntimeError("boom")
    if request.params["rate"] < 10.5:
        return math.nan
    return request.instance + truth(request.params) + 0.02 * noise(request)


class Recorder(optuna.samplers.RandomSampler):
    def __init__(self):
        super().__init__(seed=1)
        self.shapes, self.proposed, self.told = {}, {}, {}

    def sample_independent(self, study, trial, name, shape):
        self.shapes[name] = shape
        value = super().sample_independent(study, trial, name, shape)
        self.proposed.setdefault(trial.number, {})[name] = value
        return value

    def after_trial(self, study, trial, state, values):
        self.told[trial.number] = trial.params, values[0]


def test_all_but_the_given_come_from_the_sampler_which_is_told_finite_losses_in_their_order():
    sampler, given = Recorder(), {"mode": "a", "rate": 12.0, "part": 3.0}
    tuner, _ = tuner_for(SPACE, loss, sampler=sampler, start=[given], forbidden=["size > 500"])
    tuner.tune(150)

    trials = [trial for trial in tuner.ledger.trials if trial.state != "ablation"]
    assert trials[1].params == given
    assert all(trial.params in sampler.proposed.values() for trial in trials[2:])
    assert sampler.shapes["size"] == optuna.distributions.IntDistribution(1, 1000, log=True)
    assert sampler.shapes["mode"].choices == ("a", "b")
    assert all(params["part"] <= params["rate"] for params in sampler.proposed.values())
    assert sampler.proposed.keys() <= sampler.told.keys()
    assert all(math.isfinite(value) for _, value in sampler.told.values())
    sound, unsound = [], []
    for trial in tuner.study.trials:
        runs = 10.5 <= trial.params["rate"] <= 19.5 and trial.params.get("size", 0) <= 500
        (sound if runs else unsound).append(trial)
    assert max(trial.value for trial in sound) < min(trial.value for trial in unsound)
    for trial in sound:
        assert trial.value == pytest.approx(truth(trial.params) - truth(trials[0].params), abs=0.1)


@pytest.mark.parametrize("name", ["tpe", "cmaes", "qmc", "random", "optuna.samplers:NSGAIISampler"])
def test_each_sampler_gains_and_its_course_depends_on_the_seed_alone(name):
    def course(seed):
        tuner, target = tuner_for(SPACE, loss, sampler=choose_sampler(name, seed).make())
        assert truth(tuner.tune(80).winner.params) < 0.5
        return target.runs

    assert course(1) == course(1) != course(2)


def test_the_default_sampler_is_asked_and_told_like_any_other():
    tuner, _ = tuner_for(SPACE, loss)
    tuner.tune(60)
    assert isinstance(tuner.study.sampler, optuna.samplers.BaseSampler)
    assert [t.params for t in tuner.study.trials] == [t.params for t in tuner.ledger.trials]
    assert {trial.state.name for trial in tuner.study.trials} == {"COMPLETE"}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: optuna.samplers.GridSampler({"a": [0, 1], "b": [0, 1]}),
        lambda: optuna.samplers.BruteForceSampler(seed=1),
        lambda: optuna.samplers.RandomSampler(seed=1),
    ],
)
def test_a_sampler_that_runs_out_or_repeats_itself_ends_the_search(make):
    entries = {name: {"choices": [0, 1], "default": 1} for name in "ab"}
    tuner, target = tuner_for(entries, lambda r: sum(r.params.values()), sampler=make())
    assert tuner.tune(150).winner.params == {"a": 0, "b": 0}
    assert len(set(target.runs)) == len(target.runs) < 100


def test_a_sampler_that_fails_is_named():
    class Broken(optuna.samplers.RandomSampler):
        def sample_independent(self, *_):
            return 1 / 0

    tuner, _ = tuner_for(SPACE, loss, sampler=Broken())
    with pytest.raises(TuningError, match=r"The sampler Broken failed\. ZeroDivisionError"):
        tuner.tune(50)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("tep", "There is no sampler 'tep'.*module:Class"),
        ("nowhere:Sampler", "cannot import 'nowhere'"),
        ("optuna.samplers:TpeSampler", "Did you mean 'TPESampler'"),
        ("json:JSONDecoder", "not an Optuna sampler"),
        ("optuna.samplers:GridSampler", "If it needs arguments"),
        (3, "not an Optuna sampler"),
    ],
)
def test_what_is_no_sampler_is_refused(given, message):
    with pytest.raises(TuningError, match=message):
        choose_sampler(given, 1)


@pytest.mark.parametrize(("name", "package"), [("gp", "torch"), ("cmaes", "cmaes")])
def test_a_missing_package_is_named(monkeypatch, name, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(TuningError, match=f"pip install {package}"):
        choose_sampler(name, 1)
