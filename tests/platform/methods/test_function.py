import pytest
import yaml

import flowfront
from flowfront.campaign.plan import Plan
from flowfront.study.loading import load_study
from small_studies import rows

MODULE = """
import math

def front(instance, params, seed, budget):
    level = float(instance.read_text())
    assert budget is None
    kind = params["kind"]
    if kind == "raises":
        raise KeyError("no licence")
    return {
        "front": [(level, 2), (level + 2, 0), (level + 3, 3)],
        "point": (level + 2, 2),
        "nan": (math.nan, 1),
        "number": 3,
        "text": ("1", "2"),
    }[kind]

def on_a_shop(budget, instance):
    return instance.processing.sum() + budget

def odd(instance, temperature):
    return 1
"""
KINDS = ["front", "point", "raises", "nan", "number", "text"]


@pytest.fixture
def study(tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    for name, level in (("a", -5), ("b", 0)):
        (tmp_path / f"{name}.dat").write_text(str(level))

    def write(**changes):
        keys = {
            "objectives": ["Cost in $", "<b>risk$"],
            "instances": {"file": "*.dat", "format": "opaque"},
            "solvers": [{"function": "mine:front", "label": "f", "grid": {"kind": KINDS}}],
        }
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(keys | changes))
        return tmp_path / "study.yaml"

    return write


def test_functions_and_commands_on_opaque_files_are_swept_scored_and_reported(study, tmp_path):
    command = {"command": ["awk", "{ print $1 + 1, 1 }", "{instance}"]}
    function = {"function": "mine:front", "label": "f", "grid": {"kind": KINDS}}
    summary = flowfront.sweep(study(solvers=[command, function]), workers=1)

    store = flowfront.Store(summary.store)
    points = "select label, f1, f2 from runs natural join points where instance = 'a' order by all"
    assert rows(store, points) == [
        *(("awk", -4, 1), ("f kind=front", -5, 2), ("f kind=front", -3, 0), ("f kind=point", -3, 2))
    ]
    scores = dict(rows(store, "select label, hypervolume from scores where instance = 'a'"))
    assert scores == pytest.approx({"awk": 0.36, "f kind=front": 0.21, "f kind=point": 0.01})
    causes = dict(zip(summary.failures.label, summary.failures.error, strict=True))
    assert causes["f kind=raises"] == "KeyError: 'no licence' (mine.py:9)"
    assert "not finite" in causes["f kind=nan"]
    assert all("not a pair of numbers" in causes[f"f kind={kind}"] for kind in ("number", "text"))
    assert rows(store, "select instance, jobs is null from instances order by 1") == [
        ("a", True),
        ("b", True),
    ]
    page = summary.report.read_text()
    assert "&lt;b&gt;risk$" in page and "<b>risk" not in page
    assert "Taken on trust, since no schedule came with the values: awk, f kind=front" in page

    (tmp_path / "b.dat").write_text("1")
    assert flowfront.sweep(tmp_path / "study.yaml", dry_run=True).reused == 7

    on_shops = {"objectives": "makespan", "budget": {"evaluations": 7}, "instances": "ta001"}
    flowfront.sweep(
        study(**on_shops, name="shop", solvers={"function": "mine:on_a_shop"}),
        workers=1,
        report=False,
    )
    value = "select f1 from runs join points using (run_id) where study = 'shop'"
    assert rows(store, value) == [(flowfront.read("ta001").processing.sum() + 7,)]


def test_editing_the_function_makes_new_runs(study, tmp_path):
    before = set(Plan(load_study(study())).ids)
    (tmp_path / "mine.py").write_text(MODULE.replace("level + 3", "level + 30"))
    assert not before & set(Plan(load_study(study())).ids)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solvers": {"function": "yours:front"}}, r"cannot import 'yours'.*Put yours.py in"),
        ({"solvers": {"function": "mine:fornt"}}, "Did you mean 'front'"),
        ({"solvers": {"function": "mine.py"}}, "given as module:name"),
        ({"solvers": {"function": "mine:odd"}}, "needs the argument 'temperature'"),
        ({"solvers": {"function": "mine:on_a_shop", "params": {"a": 1}}}, "never gets its param"),
        ({"solvers": "ig"}, "ig solves flow shops, and a is opaque"),
        ({"budget": {"seconds": "n * m"}}, "opaque instance has no 'n'"),
        ({"solvers": {"command": ["echo", "{seconds}"]}}, "no 'budget'"),
        ({"objectives": list("abcdefghijk")}, "1 to 10 different"),
        ({"instances": {"file": "gone.dat", "format": "opaque"}}, "Cannot read .*gone.dat"),
        ({"instances": ["ta001", {"file": "a.dat", "format": "opaque"}]}, "needs a 'budget'"),
    ],
)
def test_what_cannot_run_is_refused_with_its_line(study, changes, message):
    with pytest.raises(flowfront.InputError, match=rf"study.yaml:\d+: .*{message}"):
        load_study(study(**changes))


def test_from_python_a_function_stands_for_its_name_if_workers_can_import_it(
    study, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    keys = yaml.safe_load(study().read_text())
    function = load_study(keys).entries[0].method.function
    assert load_study(keys | {"solvers": {"function": function}}).entries[0].solver == "mine:front"
    (entry,) = load_study(keys | {"solvers": {"function": lambda seed: seed}}).entries
    assert (entry.solver, entry.label) == ("__main__:lambda", "lambda")
