"""Bundles the studies and cluster.yaml in the wheel. An editable install reads the checkout's."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleFiles(BuildHookInterface):
    # `force-include` of the folder would also take any store that was written beside the studies.
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "standard":
            root = Path(self.root)
            for path in [root / "cluster.yaml", *root.glob("studies/*.yaml")]:
                build_data["force_include"][str(path)] = f"flowfront/{path.relative_to(root)}"
