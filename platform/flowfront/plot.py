"""The report's figures, as matplotlib figures. Programs import them under this name."""

from flowfront.api.plot import *  # noqa: F403
from flowfront.api.plot import __all__ as __all__
