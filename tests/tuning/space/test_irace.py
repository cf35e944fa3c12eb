import pytest

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.irace import read_irace

FILE = """\
# name  switch      type    values
search  "--"        c       (tabu, "hill climb", '#1')   # a comment
tenure  "--tenure " i, log  (1, 100) | search %in% c("tabu")
noise\t'--noise='\tr\t(0.0,0.5)\t|\ttenure > 10 || search == "#1"
effort  "-e "       o       (low, high)

[forbidden]
tenure < 5 & effort == "high"

[global]
digits = 2
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_reads_every_part_of_a_file(newline):
    read = read_irace(FILE.replace("\n", newline), forbidden="noise > 0.4")
    space = read.space
    assert list(read.switches.values()) == ["--", "--tenure ", "--noise=", "-e "]
    assert space["search"].domain == Choices(("tabu", "hill climb", "#1"))
    assert space["tenure"].domain == Interval(1, 100, integer=True, log=True)
    assert space["noise"].domain == Interval(0, 0.5, digits=2)
    assert space["effort"].domain == Choices(("low", "high"), ordered=True)
    values = {"tenure": 20, "noise": 0.1}
    assert set(space.active(values | {"search": "tabu"})) == {"search", "tenure", "noise"}
    assert set(space.active(values | {"search": "#1"})) == {"search", "noise"}
    assert set(space.active(values | {"search": "hill climb"})) == {"search"}
    assert space.forbids({"tenure": 4, "effort": "high"})
    assert space.forbids({"noise": 0.45})
    assert not space.forbids({"effort": "high"})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('b "-b " i (1, "a")', "depend on other parameters"),
        ('b "-b " x (1, 2)', "the type is"),
        ("b -b i (1, 2)", "A parameter is"),
        ('b "-b " c (one two)', "Put commas"),
        ('b "-b " c (1, 2,)', "Put commas"),
        ('b "-b " r (2, 1)', "low must be below high"),
        ('b "-b " r,log (0, 1)', "above 0"),
        ('b "-b " r (0.00001, 1)', "Raise `digits`"),
        ('b "-b " c (1, 2) a == 1', r"expected \|"),
        ('b "-b " c (1, 2) | grepl("x", a)', "grepl"),
        ('b "-b " c (1, 2) | missing == 1', "'missing' is not a parameter"),
        ('a "-a " c (1, 2)', "already declared on line 1"),
        ("[initial]", "not supported"),
    ],
)
def test_what_is_unsupported_is_refused_by_line(line, message):
    with pytest.raises(TuningError, match=message) as caught:
        read_irace(f'a "-a " i (1, 9)\n\n{line}\n')
    assert caught.value.keys == ("parameters", 3)


def test_a_fault_in_the_file_of_forbidden_rules_names_that_file():
    with pytest.raises(TuningError, match="'b' is not a parameter") as caught:
        read_irace('a "-a " i (1, 9)', forbidden="# rules\na < 2\nb < 2")
    assert caught.value.keys == ("forbidden", 3)


@pytest.mark.parametrize(
    ("name", "parameters", "conditional", "forbidden"),
    [
        ("acotsp/parameters-acotsp.txt", 11, 5, 1),
        ("moaco/parameters.txt", 16, 5, 0),
        ("pfsp_ils_dumez/parameters.txt", 12, 6, 2),
        ("syntax/parameters.txt", 6, 2, 3),
        ("syntax/logparameters.txt", 5, 2, 3),
    ],
)
def test_reads_public_files(public_data, name, parameters, conditional, forbidden):
    path = public_data / "irace" / name
    rules = path.with_name("forbidden.txt")
    space = read_irace(path.read_text(), rules.read_text() if rules.exists() else "").space
    assert len(space.parameters) == parameters
    assert sum(parameter.when is not None for parameter in space.parameters) == conditional
    assert len(space.forbidden) == forbidden
