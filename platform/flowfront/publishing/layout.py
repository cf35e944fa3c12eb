"""Where a study's files go in a folder of their own, and how its paths change to match."""

import json
import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import yaml

from flowfront.store.protocol import UsedFile

STORE, TABLES = "results", "tables"
_OWN_NAMES = ("README.md", "requirements.txt", TABLES)
_STARTS, _ENDS = r"(?<![\w.~/-])", r"(?![\w.-])"
# After a folder that is named in full comes the end of the text, or a pattern.
_NOTHING_FIXED = r"(?:/?(?=[\s,'\"\]})#]|$)|/[^/\s]*[*?\[])"
_ANY_HOME = r"/(?:home|Users)/[\w.-]+"
_ANY_FOLDER = re.compile(_STARTS + r"(?:~|\.)?(?:/[\w.@+=-]+)+/(?=[\w.])")


class Layout:
    """The study's folder is the top one, unless files lie above it or take the archive's names.

    What the study names by an absolute path outside its folder goes to `external/`.
    """

    def __init__(self, folder: Path, files: Mapping[str, UsedFile], text: str, store: str) -> None:
        self._folder, self._text, self._store = folder, text, store
        self._is_named = cache(self._names)
        self._external: dict[Path, str] = {}
        paths = {name: Path(os.path.normpath(folder / each.path)) for name, each in files.items()}
        outside = {name: path for name, path in paths.items() if name.startswith("../")}
        for path in outside.values():
            if named := next(filter(self._is_named, [path, *path.parents][:-1]), None):
                place = f"external/{len(self._external) + 1}"
                self._external.setdefault(named.parent if named == path else named, place)
        self.places = {name: [name] for name in files}  # from the study's folder
        for name, path in outside.items():
            if home := next(filter(self._external.__contains__, path.parents), None):
                moved = f"{self._external[home]}/{path.relative_to(home).as_posix()}"
                is_also_relative = f"{os.path.dirname(name)}/" in text
                self.places[name] = [moved, name] if is_also_relative else [moved]
        parts = [PurePosixPath(each).parts for own in self.places.values() for each in own]
        depth = max((max(own.count(".."), own[0] in _OWN_NAMES) for own in parts), default=0)
        self.study_folder = PurePosixPath(*["study"] * depth)
        self._moves = self._moved_folders()
        longest_first = sorted(self._moves, key=len, reverse=True)
        self._moved = re.compile(f"{_STARTS}(?:{'|'.join(map(re.escape, longest_first))}){_ENDS}")

    def _names(self, path: Path) -> bool:
        spellings = "|".join(map(re.escape, _spellings(path)))
        return bool(re.search(f"{_STARTS}(?:{spellings}){_NOTHING_FIXED}", self._text))

    def _moved_folders(self) -> dict[str, str]:
        store = "../" * len(self.study_folder.parts) + STORE
        moves = {Path(self._store): store, self._folder: "."}
        moves |= {home: f"./{place}" for home, place in self._external.items()}
        return {text: new for old, new in moves.items() for text in _spellings(old) if text != "/"}

    def moved(self, text: str) -> str:
        """With the paths of the study's files as they are in the new folder."""
        return self._moved.sub(lambda found: self._moves[found[0]], text) if "/" in text else text

    def anonymous(self, text: str) -> str:
        """Also without the user's home, and with the programs of this environment by name."""
        if "/" not in text:
            return text
        text = re.sub(_STARTS + re.escape(f"{os.path.dirname(sys.executable)}/"), "", text)
        return re.sub(f"{_STARTS}(?:{_homes()}){_ENDS}", "~", self.moved(text))

    def anonymous_error(self, text: str) -> str:
        """An error may name any file of any node, so only the file's own name stays."""
        return _ANY_FOLDER.sub("", self.anonymous(text))

    def study_text(self, anonymous: bool) -> str:
        """With its store as the archive has it, and with its comments."""
        text = self._text
        for start, end in sorted(_stores_in(text), reverse=True):
            text = (
                text[:start] + json.dumps("../" * len(self.study_folder.parts) + STORE) + text[end:]
            )
        return self.anonymous(text) if anonymous else self.moved(text)

    def machine_path_in(self, content: bytes) -> str | None:
        """One that tells of this machine. A folder such as /data or /usr is on many."""
        folders = [*self._moves, sys.prefix]
        own = [re.escape(each) for each in folders if each.count("/") > 1 and each[0] == "/"]
        pattern = f"{_STARTS}(?:{'|'.join([*own, _homes()])}){_ENDS}"
        found = re.search(os.fsencode(pattern), content)
        return os.fsdecode(found[0]) if found else None


def _homes() -> str:
    home = str(Path.home())
    return _ANY_HOME if home == "/" else f"{re.escape(home)}(?=/)|{_ANY_HOME}"


def _spellings(path: Path) -> list[str]:
    """As a user or JSON may write it."""
    texts = [str(path), json.dumps(str(path))[1:-1]]
    if path.is_relative_to(Path.home()) and path != Path.home():
        texts.append(f"~/{path.relative_to(Path.home())}")
    return list(dict.fromkeys(texts))


def _stores_in(text: str) -> list[tuple[int, int]]:
    """Where the study, or its `quick` block, names a store."""
    found = []
    with suppress(yaml.YAMLError):  # as an irace scenario raises
        blocks = [yaml.compose(text.replace("\xa0", " "), yaml.BaseLoader)]
        for block in blocks:  # which grows
            for key, value in block.value if isinstance(block, yaml.MappingNode) else ():
                name = str(key.value).strip().lower()
                blocks += [value] if name == "quick" and len(blocks) == 1 else []
                if name == "store":
                    found.append((value.start_mark.index, value.end_mark.index))
    return found
