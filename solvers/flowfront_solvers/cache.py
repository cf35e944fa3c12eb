"""Where things go that can be made again: compiled kernels, scores, and copies of users' code."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path:
    return Path(os.environ.get("FLOWFRONT_CACHE") or user_cache_path("flowfront")) / name
