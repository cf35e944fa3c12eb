from types import SimpleNamespace

import moocore
import numpy as np
import pytest

from flowfront.campaign.tuning.loss import Loss
from flowfront.run.instances.opaque import Listing, Opaque
from flowfront.run.instances.shop import Shop
from flowfront.run.objective import objective_named
from flowfront.run.outcome import Outcome
from flowfront.study.file.keys import LOSSES
from flowfront.study.tuning.setup import choose_loss
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.validation import instance_from_dict

PAIR = ("makespan", "tardiness")
EVERY_LOSS = (*LOSSES, *PAIR)
FIRST = np.array([[100.0, 60], [110, 30], [120, 20]])


def losses(name, fronts, unit=1, found_at=1, opaque=False, instances=None):
    shop = instance_from_dict({"processing": [[4 * unit, 6 * unit]] * 2, "due": [0, 0]})
    instance = Opaque(Listing("any")) if opaque else Shop(shop)
    objectives = [*map(objective_named, PAIR)]
    study = SimpleNamespace(
        objectives=objectives, objective_names=PAIR, cutoff=None, signs=np.ones(2)
    )
    tune = SimpleNamespace(instances=[instance] * 2, budget=lambda _: Budget(evaluations=100))
    loss, results = Loss(SimpleNamespace(study=study, tune=tune, loss=name)), []
    for front in fronts:
        front = np.array(front, dtype=float) * unit
        trace = np.column_stack([np.zeros(len(front)), np.full(len(front), found_at), front])
        results.append(loss.result(Outcome(front=front, trace=trace)))
    return loss(instances or [0] * len(fronts), results)


def test_within_the_range_the_losses_are_the_textbook_indicators():
    front = np.array([[104.0, 58], [112, 36], [120, 28]])
    fronts = [front, FIRST, FIRST + 1000]  # the worst has no say in the scale
    points, reference = ((each - [100, 20]) / [20, 40] for each in (front, FIRST))
    union = moocore.filter_dominated(np.vstack([points, reference]))
    assert losses("hypervolume", fronts)[0] == pytest.approx(-moocore.hypervolume(points, ref=1.1))
    assert losses("igd", fronts)[0] == pytest.approx(moocore.igd(points, union))
    assert losses("igd_plus", fronts)[0] == pytest.approx(moocore.igd_plus(points, union))
    assert losses("epsilon", fronts)[0] == pytest.approx(moocore.epsilon_additive(points, union))
    assert losses("makespan", fronts)[:2] == pytest.approx([104, 100])


@pytest.mark.parametrize("name", [each for each in EVERY_LOSS if each != "anytime"])
@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize(
    "first", [FIRST, [[100, 50]], [[100, 0]], [[0, 0]]], ids=["front", "point", "on time", "zeros"]
)
def test_worse_fronts_have_greater_losses_however_far_they_lie(name, first, opaque):
    found = losses(
        name, [np.array(first) + by for by in (-15, -5, 0, 1, 50, 1e4, 1e9)], opaque=opaque
    )
    assert np.isfinite(found).all()
    assert (np.diff(found) > 0).all()


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("penalties", [1, 20])
def test_neither_the_size_of_a_penalty_nor_its_place_changes_the_other_losses(name, penalties):
    fronts = [FIRST + by for by in (0, 1, 3, 5)]
    early = losses(name, [[[1e9 + n] * 2] for n in range(penalties)] + fronts, opaque=True)
    late = losses(name, fronts + [[[np.finfo(float).max] * 2]] * penalties, opaque=True)
    assert early[penalties:] == pytest.approx(late[:4])
    assert (np.diff(late[:5]) > 0.01).all()


@pytest.mark.parametrize("name", EVERY_LOSS)
@pytest.mark.parametrize("first", [FIRST, [[100, 0]]])
def test_the_unit_of_time_does_not_matter(name, first):
    fronts = [first, [[103, 70], [130, 5]]]
    assert losses(name, fronts, unit=3600) == pytest.approx(losses(name, fronts))


def test_as_in_the_report_values_count_in_percent_unless_some_come_near_zero():
    def of(*values):
        fronts = [[[value, 0]] for value in values]
        return losses("makespan", fronts, opaque=True, instances=[0, 0, 1, 1]).tolist()

    assert of(10, 11, 2000, 2100) == pytest.approx([100, 110, 100, 105])
    assert of(0, 11, 2000, 2100) == [0, 11, 2000, 2100]


def test_the_same_front_found_at_half_time_has_half_the_area():
    late, early = (losses("anytime", [FIRST], found_at=at)[0] for at in (51, 1))
    assert late == pytest.approx(early / 2)


def test_choosing_a_loss():
    assert choose_loss(None, PAIR) == "hypervolume"
    assert choose_loss("IGD+", PAIR) == "igd_plus"
    assert choose_loss(None, ("flowtime",)) == "flowtime"
    with pytest.raises(InputError, match="Did you mean 'epsilon'"):
        choose_loss("epsilom", PAIR)
