"""The verdict in words: on all solvers, and on any two."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from flowfront.analysis.decision import Objection, instances_needed
from flowfront.analysis.ranking import Standings, flagged_solvers
from flowfront.analysis.statistics import FEWEST_INSTANCES

_MOST_NAMED = 3  # of the leader's disputed pairs, and of the groups of copies


@dataclass(frozen=True)
class Claims:
    measure: str
    shown: Standings  # by the indicator, with the solvers best first
    tested: Standings  # the same, unless the tests took other units
    pairs: pd.DataFrame  # as in `Comparison`
    other_scale: str
    baseline: str | None = None  # if there is one, only its pairs are tested
    sign: float = 1.0  # which turns the tested means into the user's own

    @property
    def instances(self) -> int:
        return len(self.shown.means)

    @property
    def basis(self) -> str:
        return f"by {self.measure} over {self.instances} instances"

    def standing(self, one: str, other: str) -> Literal["better", "worse", "unclear"]:
        """Of the one against the other."""
        pair = self._pair(one, other)
        if pair is None or pd.isna(pair["better"]):
            return "unclear"
        return "better" if pair["better"] == one else "worse"

    def covers(self, one: str, other: str) -> bool:
        """Whether the tests are meant to set these two against each other."""
        return self.baseline in (None, one, other)

    def against_baseline(self, standing: str) -> list[str]:
        """The solvers that are better, worse or unclear."""
        others = [label for label in self.shown.means.columns if label != self.baseline]
        return [each for each in others if self.standing(each, str(self.baseline)) == standing]

    def is_decided(self, flagged: Container[str]) -> bool:
        """Whether any difference is shown, and nothing speaks against the leader."""
        if self.pairs.better.isna().all():
            return False
        leader = self.shown.means.columns[0]
        is_disputed = self.pairs.objection[self.pairs["first"] == leader].notna().any()
        return not is_disputed and leader not in flagged

    def about(self, one: str, other: str) -> str:
        """The one statement on these two."""
        if (pair := self._pair(one, other)) is None:
            return f"{one} and {other} share too few scored runs to be compared."
        if self.instances < FEWEST_INSTANCES:
            return self._too_little()
        if pd.notna(pair["better"]):
            return f"{pair['first']} is significantly better than {pair['second']}, {self.basis}."
        if pd.notna(pair["objection"]):
            return f"Neither {one} nor {other} is better, {self.basis}. {self._dispute(pair)}"
        return f"The difference between {one} and {other} may be chance, {self.basis}."

    def overall(self, flagged: Container[str]) -> str:
        labels, pairs, basis = list(self.shown.means.columns), self.pairs, self.basis
        if not labels:
            return "No run has a score, so there is nothing to compare."
        leader = labels[0]
        if len(labels) == 1:
            return f"Only {leader} can be ranked, so there is nothing to compare."
        if self.instances < FEWEST_INSTANCES:
            return f"{self._too_little()} The ranking only describes these runs."
        if self.baseline is not None:
            return self._on_baseline(self.baseline, flagged)
        if leader in flagged:
            return f"{leader} ranks first {basis}, but it has flagged runs, so there is no winner."
        own = pairs[pairs["first"] == leader]
        beaten, disputed = list(own.second[own.better.notna()]), own[own.objection.notna()]
        level = list(own.second[own.better.isna() & own.objection.isna()])
        if len(disputed):
            disputes = map(self._dispute, disputed.head(_MOST_NAMED).to_dict("records"))
            gains = [f"{leader} is significantly better than {_listed(beaten)}."] if beaten else []
            return " ".join([f"There is no winner {basis}.", *disputes, *gains])
        if not level:
            rivals = _listed(beaten) if len(beaten) < 4 else f"all {len(beaten)} other solvers"
            return f"{leader} is best: it is significantly better than {rivals}, {basis}."
        if beaten:
            return (
                f"{leader} ranks first {basis}. It is significantly better than {_listed(beaten)}, "
                f"but cannot be told apart from {_listed(level)}."
            )
        if (shown := pairs[pairs.better.notna()]).empty:
            return f"No difference is shown {basis}: the order of the ranking may be chance."
        better, worse = shown.iloc[0][["first", "second"]]
        return (
            f"{leader} ranks first {basis}, but is not shown to beat any other solver. "
            f"{better} is significantly better than {worse}."
        )

    def _on_baseline(self, baseline: str, flagged: Container[str]) -> str:
        if self.pairs.empty:
            return f"The baseline {baseline} has too few scored runs, so nothing is tested."
        if self.instances < (needed := instances_needed(len(self.pairs))):
            return (
                f"Too little data to set {len(self.pairs)} solvers against the baseline "
                f"{baseline}: that needs {needed} instances, and they share {self.instances}."
            )
        better, worse = self.against_baseline("better"), self.against_baseline("worse")
        disputed = self.pairs[self.pairs.objection.notna()]
        in_dispute = {*disputed["first"], *disputed.second}
        level = [each for each in self.against_baseline("unclear") if each not in in_dispute]
        findings = [
            f"{_listed(labels)} {'is' if len(labels) == 1 else 'are'} {finding}"
            for labels, finding in (
                (better, "significantly better"),
                (worse, "significantly worse"),
                (level, "not significantly different"),
            )
            if labels
        ]
        found = "; ".join(findings) or "no solver is better or worse"
        sentences = [f"Against the baseline {baseline}, {self.basis}: {found}."]
        sentences += map(self._dispute, disputed.head(_MOST_NAMED).to_dict("records"))
        if len(disputed) > _MOST_NAMED:
            sentences.append(f"{len(disputed) - _MOST_NAMED} more pairs are in such dispute.")
        if ahead := [each for each in self.pairs.better.dropna().unique() if each in flagged]:
            sentences.append(f"The lead of {_listed(ahead)} rests on flagged runs.")
        return " ".join(sentences)

    def _pair(self, one: str, other: str) -> dict[str, Any] | None:
        both = self.pairs["first"].isin([one, other]) & self.pairs.second.isin([one, other])
        return next(iter(self.pairs[both].to_dict("records")), None)

    def _too_little(self) -> str:
        return (
            f"Too little data to say which solver is better: a test needs {FEWEST_INSTANCES} "
            f"instances, and the solvers share {self.instances}."
        )

    def _dispute(self, pair: dict[str, Any]) -> str:
        """What speaks for the pair's first, and what against it."""
        first, second = pair["first"], pair["second"]
        lead = f"{first} is ahead of {second} on {pair['wins']} of {self.instances} instances"
        means, failed = self.sign * self.tested.means.mean(), self.shown.failed.mean()
        match pair["objection"]:
            case Objection.FAILURES:
                shares = f"{100 * failed[first]:.3g}% against {100 * failed[second]:.3g}%"
                return f"{lead}, but more of its runs fail ({shares})."
            case Objection.MEANS:
                values = f"{means[second]:.4g} against {means[first]:.4g}"
                return f"{lead}, but {second} has the better mean ({values})."
            case Objection.WINS:
                return f"{lead}, and by more, but {second} is ahead on {pair['losses']}."
        return f"{lead}, but that hangs on the scaling: it does not lead {self.other_scale}."


def caveats(table: pd.DataFrame, copies: list[list[str]], instances: int) -> list[str]:
    """`table` is the ranking, and `instances` counts the different ones of the study."""
    total = int(table[["ok", "failed", "missing"]].sum().sum())
    flagged = [f"{label} has {counts}" for label, counts in flagged_solvers(table).items()]
    more = f"; and {len(flagged) - 8} more solvers" if len(flagged) > 8 else ""
    notes = [f"Flagged: {'; '.join(flagged[:8])}{more}."] if flagged else []
    if copies:
        groups = [_listed(list(map(str, names))) for names in copies[:_MOST_NAMED]]
        more = f"; and {len(copies) - _MOST_NAMED} more" if copies[_MOST_NAMED:] else ""
        notes.append(f"Copies of one instance count once: {'; '.join(groups)}{more}.")
    if missing := int(table.missing.sum()):
        notes.append(
            f"The study is unfinished: {missing:,} of {total:,} runs are missing, "
            "and only what all ranked solvers have run is compared."
        )
    elif 0 < (shared := table.instances.max()) < instances:
        notes.append(f"The ranked solvers share scores on {shared} of {instances} instances.")
    if failed := int(table.failed.sum()):
        notes.append(f"{failed:,} of {total:,} runs failed, and a failed run counts as the worst.")
    counts = (table.ok + table.failed + table.missing)[table.mean_rank.notna()]
    if counts.nunique() > 1:  # an import may have left its failures out
        fewest = table.label[counts.idxmin()]
        notes.append(f"{fewest} has {counts.min():,} runs, and others up to {counts.max():,}.")
    unranked = list(table.label[table.mean_rank.isna()])
    if 0 < len(unranked) < len(table):
        notes.append(f"Not ranked, for too few scored runs: {_listed(unranked)}.")
    return notes


def _listed(labels: list[str]) -> str:
    if len(labels) > 5:
        return f"{', '.join(labels[:3])} and {len(labels) - 3} others"
    return labels[0] if len(labels) == 1 else f"{', '.join(labels[:-1])} and {labels[-1]}"
