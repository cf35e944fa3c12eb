"""A shop's `data`."""

import json

import numpy as np
import pytest

import flowfront
from flowfront import InputError
from flowfront_solvers.formats.json_file import instance_json
from flowfront_solvers.formats.layout_writing import require_fit
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.shop.own_trial import with_own_objectives

DATA = {"family": [0, 2], "power": [[1.0, None], [-2, 3]], "rate": 0.5, "shifts": 3, "on": [True]}


def shop_with(data):
    return flowfront.read({"processing": [[1, 2], [3, 4]], "data": data})


def test_it_comes_back_from_the_file_as_it_was_given():
    shop = shop_with(DATA)
    again = flowfront.read(json.loads(instance_json(shop)))
    assert again.digest == shop.digest != shop_with(DATA | {"rate": 0.25}).digest
    assert again.to_dict()["data"] == DATA
    kinds = {key: np.asarray(value).dtype.kind for key, value in again.data.items()}
    assert kinds == {"family": "i", "power": "f", "rate": "f", "shifts": "i", "on": "b"}
    assert not again.data["family"].flags.writeable
    assert shop_with({}).digest == shop_with(None).digest


def test_the_option_adds_to_any_shop_and_leaves_its_best_known_values(tmp_path):
    (tmp_path / "data.json").write_text('{"rate": 2, "power": [1, 2]}')
    shop = flowfront.read("ta001", data=tmp_path / "data.json")
    assert best_known(shop)["makespan"].value == 1278
    shop = flowfront.read(shop, data={"rate": np.float32(3)})
    assert shop.to_dict()["data"] == {"rate": 3, "power": [1, 2]}


def test_a_layout_is_refused_only_if_it_would_lose_what_an_objective_names():
    own = [OwnObjective("plain", lambda end: 0), OwnObjective("priced", lambda rate: 0)]
    shop = with_own_objectives(shop_with(DATA), own)
    require_fit(shop, "taillard", ("makespan", "plain"))
    with pytest.raises(InputError, match="cannot hold its `data`"):
        require_fit(shop, "taillard", ("priced",))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1], "data must be an object"),
        ({"idle power": 1}, "no function could name"),
        ({"lambda": 1}, "no function could name"),
        ({"start": 1}, "Choose another name"),
        ({"a": "7"}, "data.a must be a number"),
        ({"a": []}, "data.a has an empty list"),
        ({"a": [[1, 2], [3]]}, r"data.a\[1\] must be a list of 2"),
        ({"a": [1, [2]]}, r"data.a\[1\] must be a number"),
        ({"a": [2**60]}, r"data.a\[0\] must be a number below 2\^53"),
        ({"a": [[[[[1]]]]]}, "more than 4 deep"),
    ],
)
def test_what_is_no_array_of_numbers_is_refused_at_its_place(data, message):
    with pytest.raises(InputError, match=message):
        shop_with(data)
