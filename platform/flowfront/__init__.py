"""Tune and benchmark flow-shop schedulers.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
`import flowfront` loads neither Ray nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowfront import plot as plot
    from flowfront.analysis.attainment import attainment_surface as attainment_surface
    from flowfront.analysis.attainment import eaf_difference as eaf_difference
    from flowfront.analysis.indicators import INDICATORS as INDICATORS
    from flowfront.analysis.indicators import indicators as indicators
    from flowfront.analysis.paper_indicators import pareto_better as pareto_better
    from flowfront.analysis.statistics import paired_test as paired_test
    from flowfront.api.one_instance import evaluate as evaluate
    from flowfront.api.one_instance import read as read
    from flowfront.api.one_instance import solve as solve
    from flowfront.campaign.rerun import rerun as rerun
    from flowfront.campaign.sweep import sweep as sweep
    from flowfront.campaign.tune import tune as tune
    from flowfront.exchange.exporting import export as export
    from flowfront.exchange.importing import import_fronts as import_fronts
    from flowfront.publishing.archiving import archive as archive
    from flowfront.report.comparing import compare as compare
    from flowfront.report.writing import write_report as write_report
    from flowfront.store.store import Store as Store
    from flowfront_solvers.errors import InputError as InputError
    from flowfront_solvers.interface import Search as Search
    from flowfront_solvers.parameters import Params as Params
    from flowfront_solvers.parameters import parameter as parameter
    from flowfront_solvers.solver import Solver as Solver
    from flowfront_tuning.samplers.standalone import ModelSampler as ModelSampler

_MODULES = {
    "INDICATORS": "flowfront.analysis.indicators",
    "InputError": "flowfront_solvers.errors",
    "ModelSampler": "flowfront_tuning.samplers.standalone",
    "Params": "flowfront_solvers.parameters",
    "Search": "flowfront_solvers.interface",
    "Solver": "flowfront_solvers.solver",
    "Store": "flowfront.store.store",
    "archive": "flowfront.publishing.archiving",
    "attainment_surface": "flowfront.analysis.attainment",
    "compare": "flowfront.report.comparing",
    "eaf_difference": "flowfront.analysis.attainment",
    "evaluate": "flowfront.api.one_instance",
    "export": "flowfront.exchange.exporting",
    "import_fronts": "flowfront.exchange.importing",
    "indicators": "flowfront.analysis.indicators",
    "paired_test": "flowfront.analysis.statistics",
    "parameter": "flowfront_solvers.parameters",
    "pareto_better": "flowfront.analysis.paper_indicators",
    "plot": "flowfront.plot",
    "read": "flowfront.api.one_instance",
    "rerun": "flowfront.campaign.rerun",
    "solve": "flowfront.api.one_instance",
    "sweep": "flowfront.campaign.sweep",
    "tune": "flowfront.campaign.tune",
    "write_report": "flowfront.report.writing",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'flowfront' has no attribute '{name}'")
    module = import_module(_MODULES[name])
    return module if name == "plot" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
