"""The instances that a store carries, so that it stands alone."""

import json
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from flowfront.run.instances.interface import Sizes, StudyInstance
from flowfront.store.errors import Damaged
from flowfront.store.files.filesystem import Files, read_sound
from flowfront.store.files.names import new_name
from flowfront.store.files.schema import INSTANCES

SIZES = Sizes._fields
_FILE_BYTES = 16 * 2**20


def instance_table(files: Files, damage: list[Damaged] | None = None) -> pa.Table:
    """Every stored instance, without its JSON. One that two writers added at once stands twice.

    Damaged files are passed over, and their faults go to `damage`.
    """
    columns = [name for name in INSTANCES.names if name != "json"]
    parts = read_sound(lambda name: files.read(name, columns), files.sizes("instances"), damage)
    return pa.concat_tables([INSTANCES.empty_table().select(columns), *parts.values()])


def save_instances(
    files: Files, instances: Iterable[StudyInstance], training: bool = False
) -> None:
    """Add those that are not there yet."""
    table = instance_table(files)
    stored = set(table.filter(pc.equal(table["training"], training))["instance_key"].to_pylist())
    rows, size = [], 0
    for instance in instances:
        if (key := instance.key) in stored:
            continue
        stored.add(key)
        text = json.dumps(instance.to_dict(), separators=(",", ":"))
        values = key, instance.name, instance.id, *instance.sizes, training, text
        rows.append(dict(zip(INSTANCES.names, values, strict=True)))
        size += len(text)
        if size > _FILE_BYTES:
            files.write(new_name("instances"), pa.Table.from_pylist(rows, INSTANCES))
            rows, size = [], 0
    if rows:
        files.write(new_name("instances"), pa.Table.from_pylist(rows, INSTANCES))


def each_instance(
    files: Files, column: str, keys: Iterable[str]
) -> Iterator[tuple[str, StudyInstance]]:
    """The stored instances that have these values in the column, one at a time."""
    from flowfront.run.instances.stored import restored

    wanted = set(keys)
    for name in files.sizes("instances"):
        try:
            held = files.read(name, [column])[column].to_pylist()
        except Damaged:  # a study that needs it has been refused
            continue
        texts = files.read(name, ["json"])["json"] if wanted.intersection(held) else []
        for key, text in zip(held, texts, strict=False):
            if key in wanted:
                wanted.remove(key)
                yield key, restored(json.loads(text.as_py()), files.path(name))
