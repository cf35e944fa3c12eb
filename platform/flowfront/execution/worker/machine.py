"""What a node says about itself."""

import hashlib
import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

import flowfront_solvers
from flowfront import execution, methods, run


@cache
def cpu_model() -> str:
    with suppress(OSError):
        lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
        facts = {key.strip(): " ".join(value.split()) for key, _, value in lines}
        if "CPU part" in facts:  # ARM gives numbers in place of a name
            return f"{platform.machine()} {facts.get('CPU implementer')} {facts['CPU part']}"
        if "model name" in facts:
            return facts["model name"]
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            query = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(query, text=True).strip()
    return platform.processor() or platform.machine()


def code_digest() -> str:
    """A hash of the solvers and of the code that calls them. It must be equal on all nodes."""
    digest = hashlib.sha256()
    for package in (flowfront_solvers, execution, methods, run):
        folder = Path(package.__path__[0])
        for source in sorted(folder.rglob("*.py")):
            digest.update(source.relative_to(folder).as_posix().encode())
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
