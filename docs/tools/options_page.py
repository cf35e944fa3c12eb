"""The page of all commands and options, from the help that they print."""

from typing import Any

import typer.main

from flowfront.cli.app import JOBS, app, name_of

HEAD = """\
# Commands and options

This page lists every command with its options. [The command line](commands.md) has what they share.
`--help` prints the same for one command:

```sh
flowfront compact --help
```

```output
Usage: flowfront compact [OPTIONS] ...
```
"""


def options_text() -> str:
    commands, lines = typer.main.get_command(app).commands, [HEAD]
    for job, functions in JOBS.items():
        lines.append(f"## {job}\n")
        lines += [_section(name, commands[name]) for name in map(name_of, functions)]
    return "\n".join(lines)


def _section(name: str, command: Any) -> str:
    context = command.make_context(name, [], resilient_parsing=True)
    lines = [f"### flowfront {name}\n", f"{command.help}\n", "| argument | meaning |", "|---|---|"]
    for spelling, meaning in filter(None, (p.get_help_record(context) for p in command.params)):
        untyped = spelling if spelling.startswith("-") else spelling.split()[0].upper()
        cells = f"`{untyped}`", meaning.replace("*", "\\*")
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"
