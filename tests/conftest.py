import gc
import os
import shutil
import signal
import threading
from pathlib import Path

import pytest

# A shell's background job starts with Ctrl-C ignored, and would pass that on to what tests start.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)

# With all libraries loaded, collecting garbage as often as usual takes a tenth of the tests' time.
gc.set_threshold(20_000, 20, 20)

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("FLOWFRONT_PUBLIC_DATA")
    if not folder:
        pytest.skip("FLOWFRONT_PUBLIC_DATA does not name a folder of public benchmark files")
    return Path(folder)


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE, timeout=300_000)
