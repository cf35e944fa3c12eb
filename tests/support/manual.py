"""Runs the fenced blocks of a page of the manual, top to bottom, in the current folder.

```sh                    runs with `bash -e`
```python                runs in one namespace for the whole page
```sql                   is asked of the store `results`
```yaml title="NAME"     is written to that file, in any language; a study must also load
```sh skip="REASON"      is not run, but its `flowfront` lines must parse
Other blocks are only shown.
"""

import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

_FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_LANGUAGES = {"bash": "sh", "shell": "sh", "py": "python"}


class Block(NamedTuple):
    place: str
    language: str
    code: str
    title: str | None
    skip: str | None

    @property
    def runs(self):
        return self.language in ("sh", "python", "sql") and not (self.title or self.skip)


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for match in _FENCE.finditer(text):
        _, language, settings, code = match.groups()
        named = dict(re.findall(r'(\w+)="([^"]+)"', settings))
        line = text.count("\n", 0, match.start()) + 1
        language = _LANGUAGES.get(language, language)
        code = textwrap.dedent(code)
        yield Block(f"{page}:{line}", language, code, named.get("title"), named.get("skip"))


def run_page(page):
    import flowfront

    namespace, studies = {"__name__": "__main__"}, set()
    for block in blocks(page):
        print(f"--- {block.place}", file=sys.stderr, flush=True)
        if block.title:
            _load(studies & {block.title})
            Path(block.title).parent.mkdir(parents=True, exist_ok=True)
            Path(block.title).write_text(block.code, encoding="utf-8")
            if block.language == "yaml" and re.search("^objectives:", block.code, re.MULTILINE):
                studies.add(block.title)
        elif block.runs and block.language == "sh":
            subprocess.run(["bash", "-e", "-c", block.code], check=True)
        elif block.runs and block.language == "python":
            exec(compile(block.code, block.place, "exec"), namespace)
        elif block.runs:
            for statement in filter(str.strip, re.split(r";\s*$", block.code, flags=re.MULTILINE)):
                flowfront.Store("results").query(statement)
    _load(studies)


def _load(studies):
    for name in studies:
        from flowfront.study.loading import load_study

        load_study(name)


if __name__ == "__main__":
    sys.path[0] = ""  # as for a user at the prompt
    run_page(Path(sys.argv[1]))
