"""A wheel of the installed Flowfront, so that nodes and an archive's readers get this very code."""

import base64
import hashlib
import io
import zipfile
from importlib.metadata import distribution, version
from importlib.util import find_spec
from pathlib import Path

from flowfront.study.bundled import CLUSTER_FILE, bundled_studies

_PACKAGES = ("flowfront", "flowfront_solvers", "flowfront_tuning")
_PINNED = ("ray", "numba")


def installation_files() -> dict[str, bytes]:
    """The wheel, and the versions of what must be the same as here, by file name."""
    name, content = own_wheel()
    pins = "".join(f"{package}=={version(package)}\n" for package in _PINNED)
    return {name: content, "constraints.txt": pins.encode()}


def own_wheel() -> tuple[str, bytes]:
    """Its file name and its content."""
    own = distribution("flowfront")
    stem = f"flowfront-{own.version}"
    files = {f"flowfront/studies/{p.name}": p.read_bytes() for p in bundled_studies().values()}
    files["flowfront/cluster.yaml"] = CLUSTER_FILE.read_bytes()
    for package in _PACKAGES:
        spec = find_spec(package)
        folder = Path(spec.origin or "").parent if spec else Path(package)
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                files[path.relative_to(folder.parent).as_posix()] = path.read_bytes()
    for name in ("METADATA", "WHEEL", "entry_points.txt"):
        files[f"{stem}.dist-info/{name}"] = (own.read_text(name) or "").encode()
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{stem}.dist-info/RECORD"] = "".join([*record, f"{stem}.dist-info/RECORD,,\n"]).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            wheel.writestr(name, data)
    return f"{stem}-py3-none-any.whl", buffer.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
