"""The Python interface in a real Jupyter kernel that has no widgets."""

from kernel import kernel_in

CELLS = [
    "import importlib.util, flowfront; assert not importlib.util.find_spec('ipywidgets')",
    "print(len(flowfront.solve('ta001', 'neh', 'makespan', evaluations=1000).front))",
    """study = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001..ta002"}
echo = {"command": ["sh", "-c", "echo 150${2:-9}", "sh", "{params}"]}
tune = echo | {"instances": "ta003", "runs": 12, "space": {"digit": [1, 2, 3]}}
print(flowfront.tune(study | {"tune": tune}, workers=1).params)""",
    "print(flowfront.Store('results').query('from runs where not training').shape[0])",
    "print(flowfront.compare('results').verdict[:15])",
]


def test_a_notebook_solves_tunes_and_queries(tmp_path):
    with kernel_in(tmp_path) as run:
        printed, errors = map("".join, zip(*map(run, CELLS), strict=True))
    assert printed.splitlines() == ["1", "{'digit': 1}", "4", "Too little data"]
    assert "ipywidgets" not in errors
