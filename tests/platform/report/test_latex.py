"""Every table compiles with pdflatex, and fits an article's page and its column."""

import shutil
import subprocess

import pytest

import flowfront
from flowfront.output.latex_text import latex
from made_up_studies import graded_store

LONG = "iterated greedy with a very long name and the setting"
LABELS = ["α ≤ 0.5", "a_b & 50% #1 {x} \\ ~ ^", "[*] Łódź 漢", f"{LONG} 1", f"{LONG} 2", "W" * 40]
PAGE = r"\documentclass[%s]{article}\usepackage{booktabs}\begin{document}%s\end{document}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
@pytest.mark.parametrize(
    "keys",
    [
        {"objectives": ["makespan"], "instances": "ta001..ta060"},
        {"budget": {"evaluations": [10, "0.1 * n * m * steps"]}, "baseline": LABELS[3]},
    ],
)
def test_all_tables_compile_without_an_overfull_box(keys, tmp_path):
    def mishap(run, attempt):
        return (
            "$ gone \\wrong " * 20 if run.seed == 2 and run.entry.label == LONG + " 2" else attempt
        )

    store = graded_store(tmp_path / "s", LABELS, mishap, **keys)
    flowfront.write_report(store, export=tmp_path)
    tables = [rf"\input{{{file.name}}}\clearpage" for file in tmp_path.glob("*.tex")]
    assert len(tables) > 6
    for columns in ("onecolumn", "twocolumn"):
        (tmp_path / "paper.tex").write_text(PAGE % (columns, "\n".join(tables)))
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0 and "Overfull" not in log, log[-3000:]


def test_symbols_become_their_commands():
    assert latex("α ≤ 5%") == r"$\alpha$ $\leq$ 5\%"
