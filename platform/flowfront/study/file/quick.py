"""A study's `quick` block, whose keys replace the study's own."""

from dataclasses import replace
from typing import Any

from flowfront.input.blocks import listed, lower_keys
from flowfront.input.place import Keys, Place
from flowfront.study.file.keys import StudyKeys
from flowfront.study.file.yaml_document import Document

_AMOUNTS = {"runs", "seconds"}  # of a tuning, which has only one of them


def scaled_down(document: Document, name: str, required: bool) -> Document:
    """The document with its `quick` block applied, and errors pointing into that block."""
    place = document.place
    data = lower_keys(document.data, place, "A study")
    keys = StudyKeys.read(data, place, "A study")
    if keys.quick is None:
        if required:
            raise place.error("--quick needs a 'quick' block, such as `quick: {seeds: 1}`.")
        return document
    changes = lower_keys(keys.quick, place["quick"], "'quick'")
    if "quick" in changes:
        raise place["quick"]["quick"].error("'quick' cannot hold another.")
    # For each path of the study that is replaced, the path of what replaces it.
    sources: dict[Keys, Keys] = {(key,): ("quick", key) for key in changes}
    if not isinstance(changes.get("tune"), list | None):
        del sources["tune",]
        smaller = lower_keys(changes["tune"], place["quick"]["tune"], "'tune'")
        blocks = []
        for block, at in tune_blocks(keys.tune or {}, place):
            full = lower_keys(block, at, "'tune'")
            dropped = _AMOUNTS if smaller.keys() & _AMOUNTS else set()
            blocks.append({key: full[key] for key in full if key not in dropped} | smaller)
            sources |= {(*at.keys, key): ("quick", "tune", key) for key in smaller}
        changes["tune"] = blocks if isinstance(keys.tune, list) else blocks[0]

    lines = dict(place.lines)
    for target, source in sources.items():
        lines = {path: line for path, line in lines.items() if path[: len(target)] != target}
        for path, line in place.lines.items():
            if path[: len(source)] == source:
                lines[target + path[len(source) :]] = line
    data |= {"name": f"{(keys.name or name)[:190]}-quick"} | changes
    place = Place(place.source, lines)
    StudyKeys.read(data, place, "A study")
    return replace(document, data=data, place=place)


def tune_blocks(tune: Any, study_place: Place) -> list[tuple[Any, Place]]:
    """The one block under `tune`, or those of its list, each with its place."""
    place = study_place["tune"]
    if isinstance(tune, list):
        return [(block, place[index]) for index, block in enumerate(tune)]
    return [(block, place) for block in listed(tune)]
