"""An instance again, from what the store keeps of it."""

from typing import Any

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.instances.opaque import OPAQUE, Listing, Opaque
from flowfront.run.instances.shop import Shop
from flowfront_solvers.shop.validation import instance_from_dict


def restored(data: dict[str, Any], place: str) -> StudyInstance:
    """An opaque one comes back without its file."""
    if data.get("format") == OPAQUE:
        return Opaque(Listing(data["name"]))
    return Shop(instance_from_dict(data, place))
