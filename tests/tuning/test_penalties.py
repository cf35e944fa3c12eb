"""Penalties, timeouts and capping."""

import numpy as np
import pytest

from flowfront_tuning.search.capping import Capping
from flowfront_tuning.search.ledger import Observation
from flowfront_tuning.search.risks import PenaltyRisk
from tuning_targets import Function, noise, tuner_for

BEST = {"a": 0.3, "b": 0.2, "c": 0.7, "d": 0.6}
BOWL = {name: {"low": 0.0, "high": 1.0, "default": 0.9 if name < "c" else 0.5} for name in BEST}
CUTOFF = 60


def excess(params):
    return 100 * sum((params[name] - best) ** 2 for name, best in BEST.items())


@pytest.mark.parametrize("penalty", [1e3, 1e30, np.finfo(float).max])
def test_infeasible_defaults_do_not_blur_the_other_choices(penalty):
    costs = {"off": penalty, "a": 400, "b": 300, "c": 100, "d": 200, "e": 500, "f": 350}
    entries = {"mode": {"choices": list(costs), "default": "off"}}
    tuner, _ = tuner_for(entries, lambda request: costs[request.params["mode"]], instances=2)
    assert tuner.tune(60).winner.params == {"mode": "c"}
    losses = {trial.params["mode"]: loss for trial, loss in tuner.losses().items()}
    assert sorted(losses, key=losses.get) == sorted(costs, key=costs.get)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    "penalty",
    [lambda _: 1e3, lambda _: 1e30, lambda by: 1e9 * (1 + by)],
    ids=["1e3", "1e30", "own"],
)
def test_how_bad_the_defaults_are_does_not_decide_how_good_the_winner_is(penalty, seed):
    def loss(request):
        by = request.params["a"] + request.params["b"] - 1.2
        return penalty(by) if by > 0 else 100 + request.instance + excess(request.params)

    tuner, _ = tuner_for(BOWL, loss, instances=6, seed=seed)
    assert excess(tuner.tune(150).winner.params) < 0.1


def test_an_optimum_at_the_edge_of_a_penalty_is_approached_from_the_feasible_side():
    def loss(request):
        return 1e12 if request.params["a"] < 0.4 else excess(request.params) + 0.1 * noise(request)

    winner = tuner_for(BOWL, loss)[0].tune(300).winner.params
    assert winner["a"] >= 0.4 and excess(winner) < 2


def test_a_configuration_is_not_charged_for_being_less_far_from_penalties_than_another():
    """Only a tenth of the space meets any, so all that lie well clear of it are equally safe."""
    charged = []
    for seed in range(6):
        tuner, _ = tuner_for(BOWL, lambda request: 0, seed=seed)
        ledger, points = tuner.ledger, np.random.default_rng(seed).random((200, 4))
        pair = ledger.fresh_pair(0)
        for point in points:
            ledger.submit(ledger.enter(dict(zip(BEST, point, strict=True))), pair)
        ledger.settle()
        is_struck = (points[:, 0] < 0.2) & (points[:, 1] < 0.5)
        risk = PenaltyRisk(ledger.space)
        for _ in range(5):
            risk.update(ledger.trials, ledger.runs(), 1e9 * is_struck, np.zeros(200))
        charges = risk.surcharge(np.array([trial.codes for trial in ledger.trials[1:]]))
        assert np.median(charges[is_struck]) > 10
        charged.append(np.mean(charges[points[:, 0] > 0.5] > 0))
    assert max(charged) < 0.1


class Timed(Function):
    """`loss` gives a run's seconds. They are cut short at its limit, and count as PAR10."""

    def result(self, request):
        seconds = min(self.loss(request), request.limit or CUTOFF)
        loss = seconds if seconds < CUTOFF else 10 * CUTOFF
        return Observation(loss, seconds, cut_short=seconds == request.limit)


def winners_of_quick_and_steady(quick, spread, others):
    """The quick one times out in one run of ten, for a PAR10 of over 60. The steady one has 8."""

    def seconds(request):
        if request.params["kind"] == "steady":
            return 8 * np.exp(spread * noise(request))
        return CUTOFF if noise(request) > 1.28 else quick * np.exp(spread * noise(request))

    entries = others | {"kind": {"choices": ["quick", "steady"], "default": "quick"}}
    tuners = (tuner_for(entries, Timed(seconds), 10, s, capping=Capping(CUTOFF)) for s in range(4))
    return [tuner.tune(400).winner.params["kind"] for tuner, _ in tuners]


TIMES = [(1, 0), (1, 0.3), (5, 0.5)]


@pytest.mark.parametrize(("quick", "spread"), TIMES)
def test_steady_beats_quick_with_timeouts(quick, spread):
    assert winners_of_quick_and_steady(quick, spread, {}) == ["steady"] * 4


def test_it_mostly_does_even_if_no_configuration_runs_often_enough_to_show_its_own_timeouts():
    idle = {"x": {"low": 0.0, "high": 1.0, "default": 0.5}}
    winners = [kind for times in TIMES for kind in winners_of_quick_and_steady(*times, idle)]
    assert winners.count("steady") >= 9


def test_capping_buys_more_runs_for_the_same_seconds():
    """A configuration is either quick or twenty times as slow, in a pattern hard to learn."""

    def seconds(request):
        is_slow = int(1000 * request.params["d"]) % 3 == 0
        usual = (1 + request.instance) / 4 * np.exp(excess(request.params) / 50)
        return usual * (20 if is_slow else 1) * np.exp(0.2 * noise(request))

    def tuned(capping):
        tuner, target = tuner_for(BOWL, Timed(seconds), timed=True, capping=capping)
        tuner.tune(1500)
        assert tuner.ledger.all_seconds <= 1500
        return target.requests

    capped, plain = tuned(Capping(CUTOFF, digits=0)), tuned(None)
    assert len(capped) > 1.5 * len(plain)
    assert {request.limit for request in plain} == {None}
    assert all(each.limit in (None, *range(1, CUTOFF)) for each in capped)
    assert not any(each.limit for each in capped if each.trial == 0)
