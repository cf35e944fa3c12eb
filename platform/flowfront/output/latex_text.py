"""Users' text as LaTeX that pdflatex compiles with no package, and its width."""

import math
import re
import unicodedata
from functools import lru_cache

from flowfront.output.escaping import without_controls

_MATH = {
    **{"↑": "uparrow", "↓": "downarrow", "→": "rightarrow", "←": "leftarrow", "×": "times"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "±": "pm", "∞": "infty", "·": "cdot"},
    **{"∑": "Sigma", "∆": "Delta", "√": "surd", "∈": "in", "÷": "div", "µ": "mu", "ς": "varsigma"},
}
_LETTERS = ("ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE", "i")
_MARKS = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"$\\{name}$" for mark, name in _MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": "{`}",
    **{"−": "$-$", "–": "--", "—": "---", "…": r"\ldots{}", "°": r"$^\circ$"},
    **{"“": "``", "”": "''", "‘": "{`}", "’": "'", "²": "$^2$", "³": "$^3$"},
    **{mark: f"{{\\{name}}}" for mark, name in zip("ßøØłŁæÆœŒı", _LETTERS, strict=True)},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
# In ems of Computer Modern, rounded up.
_WIDTHS = (("ijlft.,:;!|'()[] -r", 0.4), ("0123456789sczaeog/_", 0.51), ("mwMW%@—…", 1.03))


@lru_cache(maxsize=2**16)
def latex(text: str, line: float = math.inf) -> str:
    """What has no such form, as Chinese has not, stands as its code, so that labels still differ.

    A word that is longer than the `line`, in ems, may be broken anywhere.
    """
    pieces = []
    for word in re.split("( )", _tidy(text)):
        joint = r"\allowbreak{}" if width(word) > line else ""
        pieces.append(joint.join(_character(each) for each in word))
    # After the \\ that ends a row, [ and * would be read as its options.
    joined = re.sub(r"^( *)([\[*])", r"\1{\2}", "".join(pieces))
    return re.sub("-(?=-)", "-{}", joined) if "--" in text else joined


@lru_cache(maxsize=2**16)
def width(text: str) -> float:
    return sum(map(_width, _tidy(text)))


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\s", " ", without_controls(text)))


@lru_cache(maxsize=2**10)
def _character(character: str) -> str:
    if character in _MARKS or character.isascii() or character in _LIKE_LATIN:
        return _MARKS.get(character) or _LIKE_LATIN.get(character, character)
    name = unicodedata.name(character, "")
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", name)
    if greek and "Α" <= character <= "ω":
        letter = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{letter if greek[1] == 'SMALL' else letter.title()}$"
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


@lru_cache(maxsize=2**10)
def _width(character: str) -> float:
    if "U+" in _character(character):
        return 5.5
    letter = 0.58 if character.islower() else 0.8
    usual = letter if character.isascii() else 1.0
    return next((ems for characters, ems in _WIDTHS if character in characters), usual)
