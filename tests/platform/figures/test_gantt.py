from xml.etree import ElementTree

import pytest

import flowfront
from flowfront.figures.gantt import check_gantt_path, gantt, write_gantt
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict

PLANT = {
    "name": r"$\x{$",
    "jobs": ["<b>&", "$a_$"],
    "stages": ["Cut", "Paint"],
    "machines": [1, 2],
    "route": [0, 1, 0],
    "processing": [[2, 3, 1], [4, None, 2]],
    "first_setup": [[1, 1], [0, 0], [0, 0]],
    "due": [9, 9],
}


def scheduled(shop):
    instance = instance_from_dict(shop)
    return instance, build_schedule(instance, {"order": list(range(instance.job_count))})


def spans(bars):
    boxes = [path.get_extents() for path in bars.get_paths()]
    return sorted((round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes)


def test_bars_lie_where_the_schedule_worked_by_hand_has_them():
    machines, jobs = gantt(*scheduled(PLANT)).axes
    work, setups, first_pass, second_pass = machines.collections[:4]
    assert spans(work) == [(0, 1, 3), (0, 3, 7), (0, 7, 8), (0, 8, 10), (1, 3, 6)]
    assert spans(setups) == [(0, 0, 1)]
    assert (len(spans(first_pass)), spans(second_pass)) == (3, [(0, 7, 8), (0, 8, 10)])
    assert [late.tolist() for late in jobs.collections[1].get_segments()] == [[[9, 1], [10, 1]]]


def test_names_stay_text(tmp_path):
    write_gantt(*scheduled(PLANT), tmp_path / "new" / "chart.svg")
    texts = set(ElementTree.parse(tmp_path / "new" / "chart.svg").getroot().itertext())
    assert {PLANT["name"], *PLANT["jobs"], "Cut", "Paint · M1", "pass 2", "due date"} <= texts


@pytest.mark.parametrize(
    ("name", "start", "processing"),
    [
        ("a.PNG", b"\x89PNG", [[None, None], [0, 0]]),
        ("a.pdf", b"%PDF", [[None]]),
        ("a.html", b"<!doctype html>", [[1e12, 1e-9]]),
    ],
)
def test_odd_shops_in_each_format(tmp_path, name, start, processing):
    write_gantt(*scheduled({"processing": processing}), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_path_that_cannot_be_written_is_refused_up_front(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.svg").mkdir()
    for name in ("chart.gif", "chart", "file/chart.svg", "folder.svg"):
        with pytest.raises(InputError, match=name):
            check_gantt_path(tmp_path / name)


def test_a_blocked_machine_is_hatched_until_its_job_moves_on():
    shop = flowfront.read(
        {"processing": [[1, 5], [1, 1]], "buffers": "blocking", "due": [-3, None]}
    )
    machines = flowfront.plot.gantt(shop, [0, 1]).axes[0]
    (hatched,) = (each for each in machines.collections if each.get_hatch())
    assert [path.get_extents().intervalx.tolist() for path in hatched.get_paths()] == [[2, 6]]
