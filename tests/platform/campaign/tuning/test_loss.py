import math

import moocore
import numpy as np
import pytest

from flowfront.campaign.tuning.loss import Yardstick
from flowfront.run.instances.opaque import Listing, Opaque
from flowfront.run.instances.shop import Shop
from flowfront.run.objective import objective_named
from flowfront.study.file.keys import LOSSES
from flowfront.study.tuning.setup import choose_loss
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.validation import instance_from_dict

PAIR = ("makespan", "tardiness")
EVERY_LOSS = (*LOSSES, *PAIR)
FIRST = np.array([[100.0, 60], [110, 30], [120, 20]])


def loss(name, front, first=FIRST, unit=1, found_at=1):
    shop = instance_from_dict({"processing": [[4 * unit, 6 * unit]] * 2, "due": [0, 0]})
    front = np.array(front, dtype=float) * unit
    trace = np.column_stack([np.zeros(len(front)), np.full(len(front), found_at), front])
    yardstick = Yardstick(
        Shop(shop), [*map(objective_named, PAIR)], np.array(first, dtype=float) * unit
    )
    return yardstick.loss(name, front, trace, Budget(evaluations=100))


def test_near_the_yardstick_the_losses_are_the_textbook_indicators():
    front = np.array([[104.0, 58], [112, 36], [119, 28]])
    points, reference = ((each - [100, 20]) / [20, 40] for each in (front, FIRST))
    volumes = [moocore.hypervolume(each, ref=[1.5, 1.5]) for each in (reference, points)]
    assert math.exp(loss("hypervolume", front)) == pytest.approx(volumes[0] / volumes[1])
    assert math.sinh(loss("igd", front)) == pytest.approx(moocore.igd(points, reference))
    assert math.sinh(loss("igd_plus", front)) == pytest.approx(moocore.igd_plus(points, reference))
    epsilon = moocore.epsilon_additive(points, reference)
    assert math.sinh(loss("epsilon", front)) == pytest.approx(epsilon)
    assert math.sinh(loss("makespan", front)) == pytest.approx(0.04)


@pytest.mark.parametrize("name", EVERY_LOSS)
@pytest.mark.parametrize(
    "first", [FIRST, [[100, 50]], [[100, 0]], [[0, 0]]], ids=["front", "point", "on time", "zeros"]
)
def test_worse_fronts_have_greater_losses_however_far_they_lie(name, first):
    shifts = [-15, -5, 0, 1, 50, 1e4, 1e9]
    losses = [loss(name, np.array(first) + shift, first) for shift in shifts]
    assert np.isfinite(losses).all()
    assert (np.diff(losses) > 0).all()
    assert losses[2] == pytest.approx(0)


@pytest.mark.parametrize("name", EVERY_LOSS)
@pytest.mark.parametrize("first", [FIRST, [[100, 0]]])
def test_the_unit_of_time_does_not_matter(name, first):
    front = [[103, 70], [130, 5]]
    assert loss(name, front, first, unit=3600) == pytest.approx(loss(name, front, first))


def test_the_same_front_found_at_half_time_has_half_the_area():
    assert math.exp(-loss("anytime", FIRST, found_at=51)) == pytest.approx(0.5)


def test_choosing_a_loss():
    assert choose_loss(None, PAIR) == "hypervolume"
    assert choose_loss("IGD+", PAIR) == "igd_plus"
    assert choose_loss(None, ("flowtime",)) == "flowtime"
    with pytest.raises(InputError, match="Did you mean 'epsilon'"):
        choose_loss("epsilom", PAIR)


@pytest.mark.parametrize("first", [0, 1e-3, -40, 1e9])
@pytest.mark.parametrize("name", ["cost", "hypervolume", "igd_plus", "epsilon"])
def test_without_a_shop_losses_keep_the_order_of_values_around_zero(first, name):
    objectives = ("cost",) if name == "cost" else ("cost", "risk")
    measured = [*map(objective_named, objectives)]
    yardstick = Yardstick(
        Opaque(Listing("any")), measured, np.full((1, len(objectives)), float(first))
    )

    def loss(value):
        return yardstick.loss(name, np.full((1, len(objectives)), first + value), None, None)

    assert loss(0) == 0
    losses = {value: loss(value) for value in (2, -30, 0, 1e6, -1)}
    assert sorted(losses, key=losses.get) == sorted(losses)
    assert losses[0] == 0 and np.isfinite(list(losses.values())).all()
