"""The studies and the cluster file that come with Flowfront."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "studies").is_dir() else _PACKAGE.parents[1]  # wheel or checkout

CLUSTER_FILE = _ROOT / "cluster.yaml"


def bundled_studies() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _ROOT.glob("studies/*.yaml")))


def description(path: Path) -> str:
    """The comment in a bundled study's first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()
