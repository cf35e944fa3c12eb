"""Draws the manual's pictures again, by running what the pages show: `make figures`."""

import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import flowfront

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs/images"
run_apart = runpy.run_path(str(ROOT / "tests/support/manual.py"))["run_apart"]

for page in ("reference/gallery.md", "tutorials/compiled-program.md"):
    with tempfile.TemporaryDirectory() as folder:
        done = run_apart(ROOT / "docs" / page, folder)
        if done.returncode:
            sys.exit(done.stderr)
        for picture in Path(folder).rglob("*.png"):
            shutil.copy(picture, IMAGES)

with tempfile.TemporaryDirectory() as folder:
    demo = flowfront.tune(ROOT / "studies/demo.yaml", store=folder, report=False)
    flowfront.plot.differences(demo).savefig(IMAGES / "demo.png", dpi=110)
