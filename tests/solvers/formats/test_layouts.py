import re

import numpy as np
import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.layouts import LAYOUTS
from flowfront_solvers.formats.reading import read_instance, read_instances
from flowfront_solvers.shop.taillard import NAMES, taillard

TIMES = [[11, 12], [21, 22], [31, 32]]
BY_JOB = "11 12\n21 22\n31 32\n"
BY_STAGE = "11 21 31\n12 22 32\n"
PAIRS = "3 2\n0 11 1 12\n0 21 1 22\n0 31 1 32\n"
FIRST, SECOND = "0 1 2\n3 0 4\n5 6 0\n", "0 7 7\n8 0 8\n9 9 0\n"
SETUPS = {
    "setup": [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 7], [8, 0, 8], [9, 9, 0]]],
    "anticipatory_setups": True,
}
RELDUE = "Reldue\n-1 50 -1 1\n-1 60 -1 2\n-1 70 -1 3\n"
DUE = {"due": [50, 60, 70]}
HYBRID = {"machines": [2, 3], "permutation": False}

FILES = [
    ("job-rows", "3 2\n" + BY_JOB, {}),
    ("stage-rows", "3 2\n" + BY_STAGE, {}),
    ("taillard", "3 2 0 99\n" + BY_STAGE, {}),
    ("taillard", "jobs, machines, seed :\n3 2 7 99 90\nprocessing times :\n" + BY_STAGE, {}),
    ("pairs", PAIRS, {}),
    ("naderi-distributed", PAIRS.replace("\n", "\n4\n", 1), {"factories": 4}),
    ("pairs", PAIRS + RELDUE, DUE | {"weight": [1, 2, 3]}),
    ("pairs", f"3 2\n1 11 2 12\n1 21 2 22\n1 31 2 32\n{RELDUE}LB 9", DUE | {"weight": [1, 2, 3]}),
    ("pairs", f"{PAIRS}SSD\nM0\n{FIRST}M1\n{SECOND}", SETUPS),
    ("orlib", f"Prose.\n+++\ninstance shop\n+++\nA 3x2 instance\n{PAIRS}+++ END +++\n", {}),
    ("liefooghe", "3\n2\n77\n0\n50\n11 12\n1\n60\n21 22\n2\n70\n31 32\n", DUE),
    ("naderi-tardiness", "3\n2\n50 60 70\n" + BY_JOB, DUE),
    ("naderi-hybrid", "3\n2\n2 3\n" + BY_JOB, HYBRID),
    ("naderi-setups", "3\n2\n" + BY_JOB + FIRST + SECOND, SETUPS),
    ("carlier-neron", "3 2\n2 3\n" + BY_STAGE, HYBRID),
]
ON_REQUEST = [("machines-first", "2 3\n" + BY_STAGE), ("machines-first-job-rows", "2 3\n" + BY_JOB)]
SAVINGS = [
    str.encode,
    lambda text: text.replace("\n", " \r\n").encode("utf-16"),
    lambda text: text.replace("\n", "\n\n").replace(" ", "\t").encode("utf-8-sig"),
    lambda text: ("Größe 3, Werk 2\n# a remark\n" + text.swapcase() + "\x1a").encode("cp1252"),
    lambda text: re.sub(r"(?<=\d) (?=-?\d)", ";", text).encode(),
]


def test_every_layout_has_an_example():
    assert {layout for layout, *_ in [*FILES, *ON_REQUEST]} == set(LAYOUTS)


@pytest.mark.parametrize(("layout", "text"), ON_REQUEST)
def test_machines_come_first_on_request(saved, layout, text):
    assert read_instance(saved(text, "shop"), layout).processing.tolist() == TIMES


@pytest.mark.parametrize(("layout", "text", "keys"), FILES, ids=[file[0] for file in FILES])
def test_a_layout_is_recognised_however_it_was_saved(saved, layout, text, keys):
    plain = {"machines": [1, 1], "route": [0, 1], "permutation": True, "processing": TIMES}
    for save in SAVINGS:
        for format in (None, layout):
            content = read_instance(saved(save(text), "shop"), format).to_dict()
            assert content.pop("name").lower() == "shop"
            assert content == plain | keys


def test_decimal_commas_and_separating_commas(saved):
    assert read_instance(saved("1 2\n1,5 2,125\n", "a")).processing.tolist() == [[1.5, 2.125]]
    assert read_instance(saved("2,3\n1,5,2\n1,2,3\n")).processing.tolist() == [[1, 5, 2], [1, 2, 3]]


def test_a_square_matrix_needs_a_format(saved):
    path = saved("2 2\n1 2\n3 4\n", "a.txt")
    with pytest.raises(InputError, match=r"--format job-rows .* or --format stage-rows"):
        read_instance(path)
    assert read_instance(path, "job-rows").processing.tolist() == [[1, 2], [3, 4]]
    assert read_instance(path, "stage-rows").processing.tolist() == [[1, 3], [2, 4]]


def test_a_square_matrix_that_means_the_same_both_ways_needs_none(saved):
    assert read_instance(saved("2 2\n1 2\n2 4\n", "a.txt")).processing.tolist() == [[1, 2], [2, 4]]


def test_a_csv_file_whose_first_row_could_be_sizes_needs_a_format(saved):
    with pytest.raises(InputError, match=r"--format job-rows .* or --format table"):
        read_instance(saved("3,2\n1,2\n3,4\n5,6\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS[:-10], "a:3: The file ends before the machines and times of job 3 of 3"),
        (PAIRS + "0 41 1 42\n", "a:5: The file goes on"),
        (PAIRS.replace("22", "2z"), "a:3: '2z' is not a number"),
        (PAIRS.replace("22", "-22"), "a:3: -22 in the machines and times of job 2"),
        (PAIRS.replace("22", "nan"), "a:3: 'nan' is not a number"),
        (PAIRS.replace("0 21 1 22", "1 21 0 22"), "a:3: The job does not visit machines 0 to 1"),
        (PAIRS + RELDUE.replace("-1 60", "-5 60"), "-5"),
        (PAIRS + "Reldue\n", "ends before the due date of job 1"),
        (f"{PAIRS}SSD\nM0\n{FIRST}M0\n{SECOND}", "a:10: Expected the heading M1"),
        ("3 2\n11 12\n21\n31 32\n", "a:3: Expected 2 numbers for the times of job 2 of 3, found 1"),
        ("20000 1000\n1 2 3\n", "found 3"),
        ("1000000000 5\n1 2 3 4 5\n", "1,000,000,000 jobs are more than the limit"),
        ("4 2\n0 7 1 8\n0 5 1 6\n", "ends before the machines and times of job 3 of 4"),
        ("0 5\n", "whole and positive"),
        ("1 2\n1,234 5\n", "'1,234' could be 1.234 or 1234"),
        ("Dear reader\n", "No known layout fits"),
        ("\n" * 1_200_000 + "1", "more lines than the limit"),
        ("1 " * 600_000, "longer than the limit"),
    ],
    ids=range(18),
)
def test_a_fault_is_refused_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_instance(saved(text, "a"))


@pytest.fixture(scope="module")
def public(public_data):
    """The instances of every public file, by its path."""
    files = (path for path in public_data.glob("*/**/*") if path.is_file())
    return {
        path.relative_to(public_data).as_posix(): read_instances(path)
        for path in files
        if path.suffix != ".csv" and not {"irace", "fronts"} & set(path.parts[-3:])
    }


def test_public_copies_of_taillards_instances_have_his_times(public):
    by_times = {taillard(name).processing.tobytes(): name for name in NAMES}

    def names(prefix):
        found = (shops for path, shops in sorted(public.items()) if path.startswith(prefix))
        return [by_times[shop.processing.tobytes()] for shops in found for shop in shops]

    assert sorted(names("taillard/original")) == list(NAMES)
    assert names("taillard/single") == names("liefooghe") == ["ta001", "ta021", "ta051"]
    assert names("minella") == sorted(path[11:16].lower() for path in public if "minella" in path)
    assert names("ruiz-setups") == names("naderi/setups/1.txt") == ["ta001"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("vrf/pairs/VFR10_5_1_Gap.txt", "vrf/matrix/VFR10_5_1_Gap.txt"),
        ("vrf/pairs/VFR20_10_1_Gap.txt", "vrf/matrix/VFR20_10_1_Gap.txt"),
        ("naderi/setups/1.txt", "ruiz-setups/SDST10_ta001.txt"),
    ],
)
def test_one_public_instance_in_two_layouts(public, one, other):
    assert public[one][0].digest == public[other][0].digest


def test_each_public_folder_gives_the_data_it_should(public):
    assert len(public["orlib/flowshop1.txt"]) == 31
    for path, shops in public.items():
        for shop in shops:
            assert (shop.due is not None) == bool(re.search("minella|ulb|liefooghe|tardi", path))
            assert (shop.weight != 1).any() == bool(re.search("minella|ulb", path))
            assert shop.anticipatory_setups == shop.has_setups == ("setups" in path)
            assert (max(shop.machines) > 1) == bool(re.search("hybrid|carlier|viagas", path))
            assert not np.isnan(shop.processing).any()
