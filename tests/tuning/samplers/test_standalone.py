import math
import pickle

import optuna
import pytest

import flowfront


def objective(trial):
    """The best is 0, with tabu search, a tenure of 12, a rate of 0.01 and a depth of 6."""
    if trial.suggest_categorical("method", ["anneal", "tabu", None]) == "tabu":
        cost = abs(trial.suggest_int("tenure", 1, 50) - 12) / 30
    else:
        cost = 1
    rate = trial.suggest_float("rate", 1e-4, 1, log=True)
    if rate > 0.5:
        raise optuna.TrialPruned
    depth = trial.suggest_int("depth", 0, 20, step=2)
    return cost + 0.1 * math.log(rate / 0.01) ** 2 + 0.01 * (depth - 6) ** 2


def study_with(sampler, trials=60, sign=1):
    study = optuna.create_study(sampler=sampler, direction="minimize" if sign > 0 else "maximize")
    study.optimize(lambda trial: sign * objective(trial), n_trials=trials)
    return study


@pytest.mark.parametrize("sign", [1, -1])
def test_it_finds_the_optimum_of_a_conditional_space_in_a_plain_study(sign):
    study = study_with(flowfront.ModelSampler(seed=1), sign=sign)
    assert sign * study.best_value < 0.1
    assert (
        sign * study.best_value
        < sign * study_with(optuna.samplers.RandomSampler(1), sign=sign).best_value
    )


def test_its_seed_fixes_the_trials_and_it_can_be_pickled():
    def course(seed):
        study = study_with(flowfront.ModelSampler(seed), trials=15)
        study = pickle.loads(pickle.dumps(study))
        study.optimize(objective, n_trials=2)
        return [trial.params for trial in study.trials]

    assert course(1) == course(1) != course(2)


def test_it_takes_failures_threads_and_ranges_that_move():
    def moving(trial):
        size = trial.suggest_int("size", 1, 9)
        if size == 9:
            return math.nan
        return size + trial.suggest_float("part", 0, size)

    study = optuna.create_study(sampler=flowfront.ModelSampler(seed=1))
    study.optimize(moving, n_trials=30, n_jobs=2)
    assert study.best_params["size"] <= 2


def test_several_objectives_are_refused():
    study = optuna.create_study(directions=["minimize"] * 2, sampler=flowfront.ModelSampler())
    with pytest.raises(ValueError, match="one objective"):
        study.optimize(lambda trial: (trial.suggest_float("x", 0, 1),) * 2, n_trials=1)
