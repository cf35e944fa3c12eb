import pytest

import flowfront
from flowfront_solvers.formats.layout_writing import WRITERS, layout_text, require_fit

TIMES = {"processing": [[3, 6], [5, 2], [1, 2]]}
SETUPS = {"setup": [[[0, 1, 2], [3, 0, 4], [5, 6, 0]]] * 2, "anticipatory_setups": True}
EXTRAS = {
    "pairs": SETUPS | {"due": [9, 8, 7], "weight": [1, 2, 3]},
    "naderi-setups": SETUPS,
    **{name: {"machines": [2, 1]} for name in ("naderi-hybrid", "carlier-neron")},
    **{name: {"due": [9, 8, 7]} for name in ("naderi-tardiness", "liefooghe")},
}


@pytest.mark.parametrize("layout", WRITERS)
def test_a_written_shop_reads_back_the_same(layout, tmp_path):
    shop = flowfront.read(TIMES | EXTRAS.get(layout, {}))
    require_fit(shop, layout, ("makespan",) if shop.due is None else ("weighted_tardiness",))
    (tmp_path / "shop.txt").write_text(layout_text(shop, layout))
    again = flowfront.read(tmp_path / "shop.txt", format=layout.removesuffix("-bare"))
    assert again.digest == shop.digest


def test_taillards_layout_has_his_headings_and_a_row_per_machine():
    heading, sizes, *rest = layout_text(flowfront.read(TIMES), "taillard").splitlines()
    assert heading.startswith("number of jobs") and sizes.startswith("3 2 ")
    assert rest == ["processing times :", "3 5 1", "6 2 2"]


@pytest.mark.parametrize(
    ("extra", "objective", "lost"),
    [
        ({"machines": [2, 1]}, "makespan", "parallel machines"),
        (SETUPS, "makespan", "setups"),
        ({"due": [9, 8, 7]}, "tardiness", "due dates"),
        ({"processing": [[1.5, 2]]}, "makespan", "not whole numbers"),
        ({"learning": -0.1}, "makespan", "learning"),
    ],
)
def test_a_shop_that_the_layout_would_change_is_refused(extra, objective, lost):
    with pytest.raises(flowfront.InputError, match=lost):
        require_fit(flowfront.read(TIMES | extra), "taillard", (objective,))
