"""Writes the files under docs/ that come from declarations in the source: `make reference`."""

from pathlib import Path

from options_page import options_text
from parameters_page import parameters_text
from python_page import python_text

from flowfront.study.file.json_schema import schema_text

FILES = {
    "reference/options.md": options_text,
    "reference/parameters.md": parameters_text,
    "reference/python.md": python_text,
    "study.schema.json": schema_text,
}

if __name__ == "__main__":
    for name, content in FILES.items():
        (Path(__file__).parents[1] / name).write_text(content(), encoding="utf-8")
