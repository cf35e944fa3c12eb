import numpy as np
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
        ('b "-b " i (1, "z")', "'z', which is no parameter"),
        ('b "-b " i (1, b)', "form a circle"),
        ('b "-b " i (a + 9, 9)', "leave room"),
        ('b "-b " i (1, 1 / 0)', "two finite numbers"),
        ('b "-b " x (1, 2)', "the type is"),
        ("b -b i (1, 2)", "A parameter is"),
        ('b "-b " c (1, , 2)', "Put commas"),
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


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("i (10L, 2^10)", Interval(10, 1024, integer=True)),
        ("i (-2**2, +7 %/% 2)", Interval(-4, 3, integer=True)),
        ('r,log ("1e-3", sqrt(4))', Interval(0.001, 2, log=True, digits=4)),
        ("r (0.1 + 0.2, max(1, 2))", Interval(0.3, 2, digits=4)),
        ('c (hill climb, f(x) , "a, b", "",)', Choices(("hill climb", "f(x)", "a, b", ""))),
        ("o (it's, -1:2)", Choices(("it's", "-1:2"), ordered=True)),
    ],
)
def test_domains_are_read_as_irace_4_reads_them(text, domain):
    space = read_irace(f'a "" i (-3, 3)\nb "" {text} | a %in% -1:2').space
    assert space["b"].domain == domain
    assert [a for a in range(-3, 4) if space["b"].is_active({"a": a})] == [-1, 0, 1, 2]


def test_bounds_may_depend_on_other_parameters():
    space = read_irace("""
        mode  "" c (on, off)
        ants  "" i (5, 100) | mode == "on"
        elite "" i (1, "ants / 2")
        rank  "" r ("min(elite, 3)", elite + 0.5)
    """).space
    assert space["elite"].domain == Interval(1, 50, integer=True)
    codes = space.from_unit(np.random.default_rng(1).random((500, 4)))
    assert space.allowed(codes).all()
    drawn = [params for params in map(space.decode, codes) if params != {"mode": "off"}]
    assert 200 < len(drawn) < 300
    assert all(min(p["elite"], 3) <= p["rank"] <= p["elite"] + 0.5 for p in drawn)
    assert max(p["elite"] - p["ants"] // 2 for p in drawn) == 0
    assert space.forbids({"mode": "on", "ants": 7, "elite": 4, "rank": 3})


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
