"""The report's section on tuning: its outcome, history, importance and ablation."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from flowfront.analysis.verdict import claims_of
from flowfront.figures.tuning import draw_ablation, draw_history, draw_importance, value_text
from flowfront.output.amounts import plural
from flowfront.report.blocks import Block, Chart, Note, Section, Table
from flowfront.report.evidence import Evidence
from flowfront.store.results import StudyResults


def tuning_section(study: StudyResults) -> Section:
    trials, document = study.tuning[0], study.tuning[1] or {}
    if not document and trials.empty:
        return Section("tuning", "Tuning", [])
    blocks: list[Block] = [_summary(document, len(trials))]
    if overlap := document.get("overlap"):
        text = f"The tuner trained on {plural(len(overlap), 'test instance')}, which flatters it."
        blocks.append(Note(text, "warning"))
    if flags := document.get("flags"):
        blocks.append(Note(flags, "warning"))
    if tuned := document.get("tuned"):
        default = document["default"]
        rows = [
            (name, value_text(default.get(name)), value_text(tuned.get(name)))
            for name in default | tuned
        ]
        frame = pd.DataFrame(rows, columns=["Parameter", "Default", "Tuned"])
        changed = pd.DataFrame({"Tuned": frame.Tuned != frame.Default})
        blocks.append(Table("parameters", "Parameters", "Changes are bold.", frame, best=changed))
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
    return Section("tuning", "Tuning", blocks)


def tuning_outcome(evidence: Evidence) -> str | None:
    """What `tune` said of tuned and default, unless this report's own comparison says otherwise.

    It may, by another indicator, with runs that came later, or after an earlier release's test.
    """
    said = (evidence.study.tuning[1] or {}).get("comparison") or {}
    titles = [evidence.study.titles.get(label, label) for label in ("tuned", "default")]
    if "gain" not in said or said["verdict"] == "same":
        return said.get("text")
    if not set(titles) <= set(evidence.labels):
        return None
    claims = claims_of(evidence.comparison)
    if claims.standing(*titles) == said["verdict"]:
        return said["text"]
    if said.get("indicator") not in (None, evidence.comparison.indicator):
        return f"{claims.about(*titles)} The tuning had another measure, by which: {said['text']}"
    return claims.about(*titles)


def _summary(document: Mapping[str, Any], trials: int) -> Note:
    tried = plural(trials, "configuration")
    if not document.get("finished"):
        return Note(f"Tuning is unfinished, after {tried}. Run it again to resume.", "warning")
    text = (
        f"Tuning {document.get('algorithm', document['solver'])} tried {tried} in "
        f"{plural(document['spent'], 'run')} on "
        f"{plural(len(document['training_instances']), 'training instance')}, "
        f"with {document['loss']} as the loss."
    )
    if crashed := document.get("crashed"):
        text += f" Failed: {crashed:,}."
    return Note(text)
