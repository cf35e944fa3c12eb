"""Finds words in what people write, whatever their case, accents and spacing.

A list of words is one text, with commas between them. A star stands for any letters, since many
languages compound. Words of scripts without spaces match anywhere.
"""

import re
import unicodedata
from functools import lru_cache


def folded(text: str) -> str:
    """Letters and digits only."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=2**14)
def spaced(text: str) -> str:
    """Words in lower case and without accents, one space apart: 'DueDate_1' is 'due date 1'."""
    text = re.sub(
        "(?<=[a-z])(?=[A-Z][a-z]|ID$)", " ", text[:300].replace("º", " ").replace("№", " no ")
    )
    return " ".join(re.findall(r"[^\W_]+", _bare(text)))


def has(words: str, text: str) -> bool:
    return _pattern(words, "(?:^| )", "(?: |$)").search(spaced(text)) is not None


def ends_with(words: str, text: str) -> bool:
    return _pattern(words, "(?:^| )", "$").search(spaced(text)) is not None


def is_one_of(words: str, text: str) -> bool:
    return _pattern(words, "^", "$").fullmatch(spaced(text)) is not None


def without(words: str, text: str) -> str:
    """What is left of the text, as `spaced` gives it."""
    return " ".join(_pattern(words, "(?:^| )", "(?= |$)").sub(" ", spaced(text)).split())


def _bare(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().replace("ı", "i").replace("ł", "l")
    return "".join(each for each in letters if not unicodedata.combining(each))


@lru_cache(maxsize=2**10)
def _pattern(words: str, before: str, after: str) -> re.Pattern[str]:
    listed = [" ".join(word.split()).replace("*", r"\w*") for word in _bare(words).split(",")]
    # The first part of a compound is a word too: 'Flange' has nothing to do with 'Länge'.
    listed = [re.sub(r"^\\w\*(?=\w{4})", r"(?:\\w{2,})?", word) for word in listed]
    listed.sort(key=len, reverse=True)
    unspaced = [word for word in listed if word[0] >= "\u1100"]
    anywhere = f"|(?:{'|'.join(unspaced)}){after * (after == '$')}" if unspaced else ""
    return re.compile(f"{before}(?:{'|'.join(listed)}){after}{anywhere}")
