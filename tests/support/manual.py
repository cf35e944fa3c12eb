"""Runs the fenced blocks of a page of the manual, top to bottom, in the current folder.

```sh                    runs with `bash -e`
```python                runs in one namespace for the whole page
```sql                   is asked of the store `results`
```yaml title="NAME"     is written to that file, in any language; a study must also load
```sh skip="REASON"      is not run, but its `flowfront` lines must parse
```output                must be in what the block before it printed; `...` stands for any text
```text                  is only shown, as for output that depends on the machine
"""

import contextlib
import doctest
import io
import os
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
    namespace, studies, printed = {"__name__": "__main__"}, set(), ""
    for block in blocks(page):
        print(f"--- {block.place}", file=sys.stderr, flush=True)
        if block.title:
            _load(studies & {block.title})
            Path(block.title).parent.mkdir(parents=True, exist_ok=True)
            Path(block.title).write_text(block.code, encoding="utf-8")
            if block.language == "yaml" and re.search("^objectives:", block.code, re.MULTILINE):
                studies.add(block.title)
        elif block.runs:
            printed = run_block(block, namespace)
            print(printed, end="", flush=True)
        elif block.language == "output" and not is_among(block.code, printed):
            sys.exit(f"{block.place}: the block before it printed\n{printed}")
    _load(studies)


def run_block(block, namespace):
    """Returns what it printed: for a shell, the standard error and then the standard output."""
    if block.language == "sh":
        done = subprocess.run(["bash", "-e", "-c", block.code], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{block.place}: exit status {done.returncode}\n{done.stdout}{done.stderr}")
        return done.stderr + done.stdout
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if block.language == "python":
            exec(compile(block.code, block.place, "exec"), namespace)
        else:
            import flowfront

            for statement in filter(str.strip, re.split(r";\s*$", block.code, flags=re.MULTILINE)):
                flowfront.Store("results").query(statement)
    return printed.getvalue()


def is_among(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(f"... {shown} ...", f"[ {printed} ]", flags)


def run_apart(page, folder):
    """In a process of its own, with this Python's `flowfront` on the PATH."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, __file__, page],
        cwd=folder,
        env={**os.environ, "PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=1200,
    )


def _load(studies):
    for name in studies:
        from flowfront.study.loading import load_study

        load_study(name)


if __name__ == "__main__":
    sys.path[0] = ""  # as for a user at the prompt
    run_page(Path(sys.argv[1]))
