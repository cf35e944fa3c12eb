"""Order books as planners keep them: each is read rightly, or refused with the way out."""

from pathlib import Path

import pytest
import yaml

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance

BOOKS = yaml.safe_load(Path(__file__).with_name("order_books.yaml").read_text(encoding="utf-8"))
DATED = {"start": "2027-03-01 06:00", "time_unit": "minutes"}


@pytest.mark.parametrize("name", BOOKS)
def test_an_order_book_is_read_as_its_planner_means_it(saved, name):
    book = BOOKS[name]
    path = saved(book.get("sheets") or book["text"].encode(book.get("encoding", "utf-8")))
    options = (DATED if book.get("dated") else {}) | book.get("options", {})
    if settling := book.get("refused without"):
        with pytest.raises(InputError, match=f"--{next(iter(settling))}"):
            read_instance(path, **options)
    shop = read_instance(path, **options, **settling or {}).to_dict()
    expected = dict.fromkeys(("due", "release", "weight")) | book["shop"]
    assert {key: shop.get(key) for key in expected} == expected
