"""Joins the sections of several budgets: their tables are stacked, and their figures follow."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from flowfront.report.blocks import Block, Chart, Note, Section, Table, unlike
from flowfront.report.evidence import Evidence


def for_each_budget(evidence: Evidence, make: Callable[[Evidence], Section]) -> Section:
    sections = {budget: make(own) for budget, own in evidence.by_budget.items()}
    first, *others = sections.values()
    if not others:
        return first
    alike: defaultdict[tuple[type, str], dict[str, Any]] = defaultdict(dict)  # by budget
    for budget, section in sections.items():
        for block in section.blocks:
            name = block.text if isinstance(block, Note) else block.name
            alike[type(block), name][budget] = block
    blocks: list[Block] = []
    for (kind, _), own in alike.items():
        if kind is Table:
            blocks.append(stacked(own))
        elif kind is Chart:
            blocks += (_named(own[each], each, evidence.study.budgets) for each in own)
        else:
            texts = {budget: note.text for budget, note in own.items()}
            blocks.append(replace(own[min(own)], text=_joined(texts, len(sections))))
    notes_first = sorted(blocks, key=lambda block: not isinstance(block, Note))
    return replace(first, blocks=notes_first)


def stacked(tables: Mapping[str, Table]) -> Table:
    """One below the other, after a column for the budget."""
    first = next(iter(tables.values()))

    def joined(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        whole = pd.concat(frames)
        budgets = whole.index.get_level_values(0)
        whole = whole.reset_index(drop=True)
        whole.insert(0, unlike("Budget", whole.columns), budgets)
        return whole

    def marks(name: str) -> pd.DataFrame:
        own = ((each.frame, getattr(each, name)) for each in tables.values())
        aligned = (pd.DataFrame(given, dtype=float).reindex(frame.index) for frame, given in own)
        return pd.concat(aligned, ignore_index=True)

    data = {budget: each.data for budget, each in tables.items() if each.data is not None}
    return replace(
        first,
        caption=_joined({budget: each.caption for budget, each in tables.items()}, len(tables)),
        frame=joined({budget: each.frame for budget, each in tables.items()}),
        formats={name: form for each in tables.values() for name, form in each.formats.items()},
        best=marks("best"),
        shade=marks("shade"),
        data=joined(data) if data else None,
        keys=first.key_count() + 1,
    )


def _named(chart: Chart, budget: str, budgets: list[str]) -> Chart:
    name = f"{chart.name}-budget-{budgets.index(budget) + 1}"
    return replace(chart, name=name, title=f"{chart.title}, at the budget {budget}")


def _joined(texts: Mapping[str, str], budgets: int) -> str:
    """Sentences that hold for every budget stand once, and the others under their budget."""
    sentences = {budget: text.replace(". ", ".\n").split("\n") for budget, text in texts.items()}
    first = next(iter(sentences.values())) if len(texts) == budgets else []
    shared = [each for each in first if all(each in own for own in sentences.values())]
    parts = list(shared)
    for budget, own in sentences.items():
        if rest := [each for each in own if each not in shared]:
            parts += [f"At the budget {budget}:", *rest]
    return " ".join(parts)
