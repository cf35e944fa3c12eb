"""The Python interface in a real Jupyter kernel that has no widgets."""

from jupyter_client.manager import KernelManager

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


def test_a_notebook_solves_tunes_and_queries(tmp_path, tmp_path_factory):
    manager = KernelManager(transport="ipc", ip=str(tmp_path_factory.mktemp("k") / "k"))
    manager.start_kernel(cwd=str(tmp_path))
    client, printed = manager.client(), {"stdout": "", "stderr": ""}

    def hear(message):
        if message["msg_type"] == "stream":
            printed[message["content"]["name"]] += message["content"]["text"]

    try:
        client.start_channels()
        client.wait_for_ready(120)
        for cell in CELLS:
            reply = client.execute_interactive(cell, output_hook=hear, timeout=600)["content"]
            assert reply["status"] == "ok", reply
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert printed["stdout"].splitlines() == ["1", "{'digit': 1}", "4", "Too little data"]
    assert "ipywidgets" not in printed["stderr"]
