"""Finds the studies that a query can see of a view, so that no others are scored."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import duckdb

Node = dict[str, Any]

_PLAIN_JOINS = ("INNER", "LEFT", "RIGHT", "FULL", "OUTER")
_PLAIN_CONDITIONS = ("REGULAR", "NATURAL", "CROSS")


def studies_asked_for(
    connection: duckdb.DuckDBPyConnection, sql: str, parameters: Any, view: str
) -> set[str] | None:
    """None, for all, unless every use of the view has `study = ...` or `study in (...)`."""
    ((text,),) = connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
    nodes = list(_nodes(json.loads(text)))
    if isinstance(parameters, Sequence):
        parameters = {str(number): each for number, each in enumerate(parameters, 1)}
    uses = [node for node in nodes if _is_view(node, view)]
    found = [
        _studies(node.get("where_clause"), table["alias"] or view, parameters or {})
        for node in nodes
        if node.get("type") == "SELECT_NODE" and not node.get("sample")
        for table in _joined(node["from_table"])
        if _is_view(table, view) and not table.get("column_name_alias") and not table.get("sample")
    ]
    narrowed = [names for names in found if names is not None]
    return set().union(*narrowed) if 0 < len(narrowed) == len(uses) else None


def _nodes(tree: Any) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        if isinstance(each := waiting.pop(), dict):
            yield each
            waiting += each.values()
        elif isinstance(each, list):
            waiting += each


def _is_view(node: Node, view: str) -> bool:
    return node.get("type") == "BASE_TABLE" and str(node.get("table_name")).lower() == view


def _joined(table: Node) -> Iterator[Node]:
    """The tables whose columns the WHERE clause sees, and filters row by row."""
    if table["type"] != "JOIN":
        yield table
    elif table["join_type"] in _PLAIN_JOINS and table["ref_type"] in _PLAIN_CONDITIONS:
        yield from (*_joined(table["left"]), *_joined(table["right"]))


def _studies(condition: Node | None, alias: str, parameters: Mapping[str, Any]) -> set[str] | None:
    match condition:
        case {"type": "CONJUNCTION_AND", "children": parts}:
            found = (_studies(part, alias, parameters) for part in parts)
            return next((names for names in found if names is not None), None)
        case {"type": "COMPARE_EQUAL", "left": column, "right": value}:
            values = [value]
        case {"type": "COMPARE_IN", "children": [column, *values]}:
            pass
        case _:
            return None
    path = [name.lower() for name in column.get("column_names", ())]
    texts = [_text(value, parameters) for value in values]
    if path not in (["study"], [alias.lower(), "study"]):
        return None
    return set(texts) if all(isinstance(text, str) for text in texts) else None


def _text(value: Node, parameters: Mapping[str, Any]) -> Any:
    match value:
        case {"class": "PARAMETER", "identifier": name}:
            return parameters.get(name)
        case {"class": "CONSTANT", "value": {"value": text}}:
            return text
        case {"class": "CONSTANT", "literal": {"kind": "STRING", "text": text}}:
            return text
    return None
