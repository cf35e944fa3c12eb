"""The report's section on time to solution: solved counts, PAR scores and the cactus plot."""

from functools import partial

import pandas as pd

from flowfront.analysis.ranking import comparable_runs, instance_means
from flowfront.figures import comparisons
from flowfront.report.blocks import Block, Chart, Section, Table
from flowfront.report.evidence import Evidence


def runtime_section(evidence: Evidence) -> Section:
    cutoff, blocks = evidence.study.cutoff, list[Block]()
    if cutoff and len(runs := comparable_runs(evidence.runs, "par", False)):
        par = instance_means(runs).mean().sort_values(kind="stable")
        own = {label: runs[runs.label == label] for label in par.index}
        times = {label: each.par[each.solved == 1].to_numpy() for label, each in own.items()}
        frame = pd.DataFrame(
            {
                "Solver": par.index,
                "Runs": [len(each) for each in own.values()],
                "Solved": [len(each) for each in times.values()],
                "Failed": [int((each.status == "failed").sum()) for each in own.values()],
            }
        )
        frame.insert(3, "Timed out", frame.Runs - frame.Solved - frame.Failed)
        frame[cutoff.title] = par.to_numpy()
        clock = "CPU" if cutoff.clock == "cpu" else "wall-clock"
        caption = (
            f"The cutoff is {cutoff.seconds:g} s of {clock} time. {cutoff.title} is the mean time "
            f"in seconds, where a run that timed out or failed counts as {cutoff.timeout:g} s."
        )
        blocks.append(Table("solved", "Solved runs", caption, frame))
        caption = "Each solver's solved runs, from the quickest on. Lower and longer is better."
        draw = partial(comparisons.cactus, times, cutoff.seconds, frame.Runs.max(), evidence.looks)
        blocks.append(Chart("cactus", "Cactus plot", caption, draw))
    return Section("runtimes", "Time to solution", blocks)
