"""The report's section on tuning: ranges and efforts, history, importance and ablation."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from flowfront.analysis.verdict import claims_of
from flowfront.figures.tuning import draw_ablation, draw_history, draw_importance
from flowfront.output.amounts import first_few, plural, value_text
from flowfront.output.escaping import distinct_stems
from flowfront.report.blocks import Block, Chart, Note, Section, Table
from flowfront.report.cautions import unequal_efforts
from flowfront.report.evidence import Evidence
from flowfront.store.results import StudyResults

Record = Mapping[str, Any]


def tuning_section(study: StudyResults) -> Section:
    records = {label: record for label, (_, record) in study.tunings.items()}
    blocks: list[Block] = [*_overview(study, records)]
    stems = distinct_stems(label for label in records if label)
    for label, (trials, record) in study.tunings.items():
        for block in tuning_blocks(trials, record, label):
            if label and not isinstance(block, Note):
                block = replace(block, name=f"{block.name}-{stems[label]}")
            blocks.append(replace(block, title=f"{block.title}: {label}") if label else block)
    return Section("tuning", "Tuning", blocks)


def _overview(study: StudyResults, records: Mapping[str | None, Record]) -> list[Table]:
    rows, names = [], {label: label or _algorithm(record) for label, record in records.items()}
    finished = {label: record for label, record in records.items() if record.get("tuned")}
    for label, record in finished.items():
        ranges, default, tuned = record.get("ranges", {}), record["default"], record["tuned"]
        effort = record.get("spent"), record.get("cpu_seconds")
        for name in ranges | default | tuned:
            values = (value_text(each.get(name)) for each in (ranges, default, tuned))
            rows.append((names[label], name, *values, *effort))
    if not rows:
        return []
    columns = ["Solver", "Parameter", "Range", "Default", "Tuned", "Runs", "CPU seconds"]
    data = pd.DataFrame(rows, columns=columns).astype({"CPU seconds": float})
    efforts = {
        "Runs": data.Runs.map("{:,.0f}".format, "ignore"),
        "CPU seconds": data["CPU seconds"].map("{:,.1f}".format, "ignore"),
    }
    is_first = ~data.Solver.duplicated()
    frame = data.assign(**{name: own.where(is_first, "") for name, own in efforts.items()})
    changed = pd.DataFrame({"Tuned": frame.Tuned != frame.Default})
    caption = " ".join(["Changes are bold.", *_on_efforts(study, finished, names)])
    title = "Ranges, chosen values and effort"
    return [
        Table("tuning", title, caption, frame, best=changed, figures=efforts, data=data, keys=2)
    ]


def _on_efforts(
    study: StudyResults, records: Mapping[str | None, Record], names: Mapping[str | None, str]
) -> list[str]:
    settings: dict[str, list[str]] = {}
    for label, record in records.items():
        text = plural(len(record.get("training_instances", ())), "training instance")
        text += f", with {record['run_budget']} a run" if record.get("run_budget") else ""
        settings.setdefault(text, []).append(names[label])
    sentences = [f"{', '.join(labels)}: {text}." for text, labels in settings.items()]
    if len(records) > 1:
        sentences += unequal_efforts(records) or ["All tunings had the same effort."]
    if untuned := study.protocol.untuned:
        sentences.append(f"Not tuned in this study: {first_few(untuned)}.")
    return sentences


def tuning_blocks(trials: pd.DataFrame, document: Record, label: str | None) -> list[Block]:
    blocks: list[Block] = [_summary(document, len(trials), label)]
    # The top of the report names the overlaps of those that have a label.
    if not label and (overlap := document.get("overlap")):
        text = f"The tuner trained on {plural(len(overlap), 'test instance')}, which flatters it."
        blocks.append(Note(text, "warning"))
    if flags := document.get("flags"):
        blocks.append(Note(flags, "warning"))
    if not label and (tuned := document.get("tuned")):
        default = document["default"]
        rows = [
            (name, value_text(default.get(name)), value_text(tuned.get(name)))
            for name in default | tuned
        ]
        frame = pd.DataFrame(rows, columns=["Parameter", "Default", "Tuned"])
        changed = pd.DataFrame({"Tuned": frame.Tuned != frame.Default})
        caption = "Changes are bold."
        blocks.append(Table("parameters", "Parameters", caption, frame, best=changed, folded=True))
    if trials.loss.notna().any():
        caption = (
            "A dot per configuration, and a line for the one that led the race. A weak "
            "configuration is dropped after few runs, so its loss is rough."
        )
        draw = partial(draw_history, trials, document.get("history", []), document.get("spent", 0))
        blocks.append(Chart("tuning-history", "History", caption, draw))
    if importance := document.get("importance"):
        caption = "Each parameter's share in the variation of the loss, estimated from the trials."
        draw = partial(draw_importance, importance)
        blocks.append(Chart("importance", "Importance", caption, draw))
    if len(steps := document.get("ablation") or []) > 1:
        measured = all(step["measured"] is not None for step in steps)
        caption = "From the defaults to the tuned values, one change at a time. " + (
            f"Each step is measured on the same {plural(steps[-1]['runs'], 'training run')}."
            if measured
            else "The losses are predicted by the tuner's model, not measured."
        )
        draw = partial(draw_ablation, steps, "measured" if measured else "predicted")
        blocks.append(Chart("ablation", "Ablation", caption, draw))
    if entry := document.get("tuned_yaml"):
        blocks.append(Note(entry, "code", "tuned.yaml"))
    return blocks


def tuning_outcome(evidence: Evidence) -> str | None:
    """What `tune` said of tuned and default, unless this report's own comparison says otherwise.

    It may, by another indicator, with runs that came later, or after an earlier release's test.
    """
    said = evidence.study.tunings.get(None, (None, {}))[1].get("comparison") or {}
    titles = [evidence.study.titles.get(label, label) for label in ("tuned", "default")]
    if "gain" not in said or said["verdict"] == "same":
        return said.get("text")
    judged = evidence.by_budget.get(said.get("budget", evidence.study.budgets[0]))
    if judged is None or not set(titles) <= set(judged.labels):
        return None
    claims = claims_of(judged.comparison)
    if not claims.covers(*titles) or claims.standing(*titles) == said["verdict"]:
        return said["text"]
    if said.get("indicator") not in (None, evidence.comparison.indicator):
        return f"{claims.about(*titles)} The tuning had another measure, by which: {said['text']}"
    return claims.about(*titles)


def _algorithm(record: Record) -> str:
    return record.get("algorithm") or record.get("solver", "")


def _summary(document: Record, trials: int, label: str | None) -> Note:
    tried = plural(trials, "configuration")
    if not document.get("finished"):
        subject = f"Tuning {label}" if label else "Tuning"
        return Note(f"{subject} is unfinished, after {tried}. Run it again to resume.", "warning")
    text = (
        f"Tuning {label or _algorithm(document)} tried {tried} in "
        f"{plural(document['spent'], 'run')} on "
        f"{plural(len(document['training_instances']), 'training instance')}, "
        f"with {document['loss']} as the loss."
    )
    if crashed := document.get("crashed"):
        text += f" Failed: {crashed:,}."
    return Note(text)
