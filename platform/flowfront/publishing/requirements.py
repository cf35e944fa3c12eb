"""The requirements.txt of an archive: the versions under which a study's runs were made."""

import json
import sys
from collections.abc import Iterable
from importlib.metadata import packages_distributions, version
from pathlib import Path

from flowfront.methods.files.named_files import imported_by
from flowfront.store.results import StudyResults

# These decide no run, but the last digits of tables and the look of figures.
_FOR_REPORTS = ("pandas", "scipy", "matplotlib", "duckdb")


def requirements(results: StudyResults, code: Iterable[Path], wheel: str) -> str:
    """Where runs were made under several versions, that of the latest run stands."""
    packages, sources = packages_distributions(), [each for each in code if each.suffix == ".py"]
    own = {part.removesuffix(".py") for each in sources for part in each.parts[-2:]}
    # A program reports no libraries, so what its scripts import counts as it is installed now.
    modules: dict[str, str | None] = {
        name: None for each in sources for name in imported_by(each.read_bytes())
    }
    runs = results.columns(["libraries", "finished_at"]).sort_values("finished_at")
    for text in runs.libraries.dropna().drop_duplicates(keep="last"):
        modules |= json.loads(text)
    pins = {name: version(name) for name in _FOR_REPORTS} | results.versions
    unknown = []
    for module, used in modules.items():
        if module.startswith("flowfront") or module in sys.stdlib_module_names:
            continue
        if names := packages.get(module):
            # A module may state fewer parts of its version than its package has.
            installed = version(names[0])
            pins[names[0].lower()] = used if used and not installed.startswith(used) else installed
        elif module not in own and module.isidentifier():
            unknown.append(f"# Also imported, from no known package: {module} {used or ''}".strip())
    pins = {name: each for name, each in pins.items() if name not in ("python", "flowfront")}
    # A local label, as in 2.1+cpu, names a build that PyPI does not have.
    lines = [f"{name}=={pins[name].partition('+')[0]}" for name in sorted(pins)]
    return "\n".join([f"./{wheel}", *lines, *sorted(unknown), ""])
