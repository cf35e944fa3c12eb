"""What becomes of the tuning that a store already holds under a study's name.

A course is a tuning's fingerprint, its tuner's version, and the budgets that it went through.
"""

from typing import Any

from flowfront.study.tuning.setup import TuningSetup

Document = dict[str, Any]

_REMEMBERED = 50


class Courses:
    def __init__(self, setup: TuningSetup, earlier: Document | None, retry_failed: bool) -> None:
        self._setup, self._earlier, amount = setup, earlier, setup.tune.amount
        self._known: list[Document] = (earlier or {}).get("courses", [])
        self._own = {"fingerprint": setup.fingerprint, "tuner": setup.tuner_version}
        replayable = [
            each["budgets"]
            for each in self._known
            if self._own.items() <= each.items() and each["budgets"][-1] <= amount
        ]
        self._longest: list[float] = max(replayable, key=lambda steps: steps[-1], default=[])
        last = self._known[-1] if self._known else {}
        other_tuner = last.get("tuner") != setup.tuner_version
        same = last.get("fingerprint") == setup.fingerprint and last["budgets"][-1] == amount
        finished = bool(earlier and earlier.get("finished"))
        # Another release finished this very tuning, so its winner needs no run.
        self.stands = same and finished and other_tuner and not retry_failed

    @property
    def replaces(self) -> bool:
        """Whether the stored record is that of another tuning, which this one does not continue."""
        if self._earlier is None or self.stands:
            return False
        last = self._known[-1] if self._known else {}
        steps = last.get("budgets", [])
        return not self._own.items() <= last.items() or self.budgets[: len(steps)] != steps

    @property
    def kept_as(self) -> list[str]:
        """The names under which earlier records stay in the store, the latest last."""
        names = (self._earlier or {}).get("earlier", [])
        following = f"{self._setup.record_name}/earlier-{len(names) + 1}"
        return [*names, following] if self.replaces else names

    @property
    def budgets(self) -> list[float]:
        """Those that this tuning was raised from, then its own.

        The course depends on the budget, so only by the same steps do stored runs replay it.
        """
        amount = self._setup.tune.amount
        return self._longest if self._longest[-1:] == [amount] else [*self._longest, amount]

    def remembered(self) -> list[Document]:
        course = self._own | {"budgets": self.budgets}
        return [*[each for each in self._known if each != course][-_REMEMBERED:], course]

    def notice(self) -> str | None:
        """What to say before anything is spent."""
        if self._earlier is None or (self._longest and not self.stands):
            return None
        opening = f"The stored tuning of '{self._setup.record_name}' cannot be replayed, since"
        if self.stands:
            return f"{opening} {self._cause()}. It is finished, so its winner stands at no cost."
        return (
            f"{opening} {self._cause()}. Tuning starts afresh, and may spend its whole budget. The "
            f"earlier trials stay in the view `trials`, under the study '{self.kept_as[-1]}'."
        )

    def _cause(self) -> str:
        if any(self._own.items() <= each.items() for each in self._known):
            return "its budget was larger"
        unchanged = any(each["fingerprint"] == self._own["fingerprint"] for each in self._known)
        if unchanged or not any("tuner" in each for each in self._known):
            return "another release of the tuner made it"
        return "its solver, space, instances or settings have changed"
