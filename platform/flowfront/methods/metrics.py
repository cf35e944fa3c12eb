"""What a run reports beside its objectives, as JSON that SQL can read."""

import json
import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

MOST_METRICS_BYTES = 64 * 2**10
LEFT_OUT = "_left_out"  # the key under which the names of metrics stand that did not fit
_MOST_DEPTH = 20
_MOST_NAMES, _NAME_LENGTH, _ROOM_FOR_NAMES = 10, 40, 5000  # of those left out


def metrics_text(metrics: Mapping[Any, Any]) -> str | None:
    """Past the limit of size, the largest are left out. A metric never fails a run."""
    if not metrics:
        return None
    plain = _plain(metrics, 0)
    if len(text := json.dumps(plain)) <= MOST_METRICS_BYTES:
        return text
    sizes = {name: len(json.dumps({name: value})) for name, value in plain.items()}
    left_out, room = [], MOST_METRICS_BYTES - _ROOM_FOR_NAMES
    for name in sorted(sizes, key=sizes.__getitem__):
        if (room := room - sizes[name]) < 0:
            left_out.append(name[:_NAME_LENGTH])
            del plain[name]
    return json.dumps(plain | {LEFT_OUT: left_out[-_MOST_NAMES:]})


def _plain(value: Any, depth: int) -> Any:
    """JSON has no NaN, so that is null. What it has no form for becomes text."""
    if hasattr(value, "tolist") and not isinstance(value, type):  # arrays and tensors
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value) if math.isfinite(value) else None
    if depth > _MOST_DEPTH:
        return "..."
    if isinstance(value, Mapping):
        return {_text(name): _plain(each, depth + 1) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, depth + 1) for each in value]
    return _text(value)


def _text(value: Any) -> str:
    return str(value).encode(errors="replace").decode()
