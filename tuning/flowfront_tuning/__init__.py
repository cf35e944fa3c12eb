"""Spaces, racing and Optuna. Internal: programs import `flowfront`."""

import sys
import warnings
from importlib import import_module

if "ipykernel" in sys.modules:
    # Optuna imports this, and it would tell a notebook to install widgets that nothing here uses.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")
        import_module("tqdm.auto")
