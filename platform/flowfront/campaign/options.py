"""The arguments that `sweep` and `tune` share."""

import inspect
import logging
import os
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from flowfront.campaign.shards import Shard
from flowfront.execution.driver.placement import Placement, memory_bytes
from flowfront.study.loading import load_study

Arguments = ParamSpec("Arguments")
Summary = TypeVar("Summary")

_log = logging.getLogger("flowfront")
_UPLOADED = "/runtime_resources/working_dir_files/"  # where `ray job submit` puts a job's folder


class Campaign:
    """A loaded study, and how it is to be run."""

    def __init__(
        self,
        study: str | os.PathLike[str] | Mapping[str, Any],
        *,
        store: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        address: str | None = None,
        quick: bool = False,
        dry_run: bool = False,
        retry_failed: bool = False,
        timeout: float | None = None,
        report: bool = True,
        memory: str | float | None = None,
        shard: str | None = None,
    ) -> None:
        placement = Placement(workers, address, timeout, memory_bytes(memory))
        self.shard = None if shard is None else Shard.named(shard)
        source = study if isinstance(study, Mapping) else os.fspath(study)
        location = None if store is None else os.fspath(store)
        self.study = load_study(source, quick=quick, store=location)
        if workers is None and self.study.workers == 1:
            _log.info("As under irace, one run goes at a time. For more, give --workers.")
        self.placement = placement.for_study(self.study)
        if not dry_run:
            with self.study.place["cpus"].blame():
                self.placement.require_cores()
        self.dry_run, self.retry_failed, self.report = dry_run, retry_failed, report
        if not dry_run and _UPLOADED in self.study.store:
            _log.warning(
                "Warning: the store %s lies in the job's temporary folder, which Ray deletes. "
                "Stop, and give --store an absolute path or an s3:// address.",
                self.study.store,
            )


def with_arguments_of(
    make: Callable[Arguments, Campaign],
) -> Callable[[Callable[[Campaign], Summary]], Callable[Arguments, Summary]]:
    """Turns a function of a campaign into one that takes, and shows, the arguments of `make`."""

    def decorate(run: Callable[[Campaign], Summary]) -> Callable[Arguments, Summary]:
        verb: Any = wraps(run)(lambda *given, **named: run(make(*given, **named)))
        result = inspect.signature(run).return_annotation
        verb.__signature__ = inspect.signature(make).replace(return_annotation=result)
        return verb

    return decorate
