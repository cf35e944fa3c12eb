"""solve, evaluate, solvers, generate and init."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import flowfront
from flowfront.cli.app import app
from flowfront.study.bundled import bundled_studies
from flowfront.study.loading import load_study

SOLVE = ("solve", "ta001", "--solver", "tp-pls", "--evaluations", "20000")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text("job,cut,sew\n[bold]a,3,6\n:smile:,5,2\nc d,1,2\n")


def run(*arguments, status=0, **options):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


def test_solve_prints_the_same_front_as_a_table_as_json_and_in_python():
    printed = json.loads(run(*SOLVE, "--json", "--seed", "3").stdout)
    assert printed.keys() >= {"objectives", "front", "cpu_seconds", "evaluations"}
    result = flowfront.solve("ta001", "tp-pls", evaluations=20000, seed=3)
    assert printed["front"] == result.to_dict()["front"]
    header, *rows = map(str.split, run(*SOLVE, "--seed", "3").stdout.splitlines())
    assert header == ["point", "makespan", "flowtime", "order"]
    assert rows == [
        [str(index), *map(str, point.values), ",".join(map(str, point.solution["order"]))]
        for index, point in enumerate(result.front)
    ]


def test_a_tuned_file_serves_as_the_solver():
    Path("tuned.yaml").write_text("{solver: tp-pls, params: {removed_jobs: 9}}")
    solve = ("solve", "ta051", "--solver", "tp-pls", "--evaluations", "200000", "--json")
    ways = [("--solver", "tuned.yaml"), ("--param", "removed_jobs=9"), ()]
    tuned, given, default = (json.loads(run(*solve, *way).stdout) for way in ways)
    assert tuned["front"] == given["front"] != default["front"]


def test_evaluate_rebuilds_a_point_of_solves_output():
    output = run(*SOLVE, "--json").stdout
    Path("front.json").write_text(output)
    point = json.loads(output)["front"][1]
    for source in (
        ("front.json", "--point", "1"),
        ("-", "--point", "1"),
        (json.dumps(point),),
        (json.dumps(point["solution"]),),
    ):
        printed = run("evaluate", "ta001", "--json", "--solution", *source, input=output).stdout
        objectives = json.loads(printed)["objectives"]
        assert [objectives["makespan"], objectives["flowtime"]] == point["values"]
    assert "--point" in run("evaluate", "ta001", "--solution", "front.json", status=2).stderr


def test_names_are_printed_as_they_are_and_read_back():
    by_number = run("evaluate", "orders.csv", "--order", "2,0,1", "--machines", "1,2").stdout
    by_name = run("evaluate", "orders.csv", "--order", "c d,[bold]a,:smile:", "--machines", "1,2")
    assert by_name.stdout == by_number
    lines = [line.split() for line in by_number.splitlines()]
    assert ["[bold]a", "1", "sew", "0", "4", "10"] in lines
    assert [":smile:", "1", "sew", "1", "9", "11"] in lines
    assert ["makespan", "11"] in lines


@pytest.mark.parametrize("names", [["1", "2", "3"], ["2", "0", "1"], ["a,b", "c", "d"]])
def test_a_printed_order_means_the_same_when_given_back(names):
    shop = {"processing": [[3, 6], [5, 2], [1, 2]], "jobs": names}
    Path("shop.json").write_text(json.dumps(shop))
    order = run("solve", "shop.json", *SOLVE[2:]).stdout.split()[-1]
    schedule = json.loads(run("evaluate", "shop.json", "--order", order, "--json").stdout)
    solution = flowfront.solve(shop, "tp-pls", evaluations=20000).front[-1].solution
    assert [each["job"] for each in schedule["operations"][:3]] == solution["order"]


def test_solve_draws_a_chart_with_the_jobs_names():
    result = run("solve", "orders.csv", *SOLVE[2:], "--gantt", "plan.svg")
    assert "Drew point" in result.stderr
    assert "[bold]a" in Path("plan.svg").read_text()


def test_solvers_lists_what_the_declarations_say():
    listed = {each["name"]: each for each in json.loads(run("solvers", "--json").stdout)}
    assert "scalarizations" in [each["name"] for each in listed["tp-pls"]["parameters"]]
    text = run("solvers").stdout
    assert all(f"\n{name} " in f"\n{text}" for name in listed)
    assert "Valid: insertion, swap, exchange, none." in run("solvers", "ig").stdout


def test_generate_writes_the_instances_that_a_study_generates():
    arguments = ("generate", "boga", "--jobs", "4,5", "--factor", "tau=0.2", "--count", "2")
    files = run(*arguments).stdout.splitlines()
    spec = {"family": "boga", "jobs": [4, 5], "tau": 0.2, "count": 2}
    study = {"objectives": "makespan", "budget": {"seconds": 1}, "solvers": "ig"}
    expected = load_study(study | {"instances": {"generate": spec}}).instances
    assert [flowfront.read(file).to_dict() for file in files] == [
        each.instance.to_dict() for each in expected
    ]
    Path(files[0]).write_text("edited")
    assert "exists and differs" in run(*arguments, status=2).stderr
    assert Path(files[0]).read_text() == "edited"
    assert "tau" in run("generate").stdout


def test_init_writes_studies_and_never_overwrites():
    assert run("init").stdout == "study.yaml\n"
    assert load_study("study.yaml").tunings
    run("init", "demo")
    assert Path("demo.yaml").read_text() == bundled_studies()["demo"].read_text()
    Path("study.yaml").write_text("mine")
    assert "exists" in run("init", status=2).stderr
    assert Path("study.yaml").read_text() == "mine"
    assert len(run("init", "--list").stdout.splitlines()) == 1 + len(bundled_studies()) + 4
    run("init", "--schema")
    assert "$defs" in json.loads(Path("study.schema.json").read_text())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve absent.json", "absent.json"),
        ("solve ta001..ta003", "Pick one"),
        ("solve ta001 --solver igg", "Did you mean 'ig'?"),
        ("solve ta001 --solver ig --objectives makespn", "Did you mean 'makespan'?"),
        ("solve ta001 --solver ig --param scans", "NAME=VALUE"),
        ("solve ta001 --solver ig --param scans=many", "not 'many'"),
        ("solve ta001 --solver ig --param scans=1 --param scans=2", "twice"),
        ("solve ta001 --solver ig --seconds nan", "finite"),
        ("solve ta001 --solver ig --seconds 0", "above 0"),
        ("solve ta001 --solver ig --seed -1", "seed"),
        ("solve ta001 --solver ig --seconds 9999 --gantt plan.doc", "plan.doc"),
        ("solve ta001 --seconds soon", "--seconds"),
        ("evaluate ta001", "either --order"),
        ("evaluate orders.csv --order 1,2,3", "count from 0"),
        ("evaluate orders.csv --order 0,x,1", "no job 'x'"),
        ("evaluate orders.csv --solution {order}", "--solution"),
        ("evaluate orders.csv --order 0,1,2 --point 1", "--point needs a front"),
        ("generate boga --jobs many", "jobs"),
        ("generate boga --out orders.csv/below", "orders.csv"),
        ("init ../pyproject", "no bundled study"),
        ("solvers nonesuch", "no solver"),
    ],
)
def test_bad_input_ends_with_status_2_and_prints_no_result(arguments, message):
    result = run(*arguments.split(), status=2)
    assert message in result.stderr
    assert result.stdout == ""
