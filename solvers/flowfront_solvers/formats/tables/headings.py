"""What a heading says by itself: its unit, and the role that its words suggest."""

import re
from functools import lru_cache
from typing import NamedTuple

from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.words import ends_with, folded, has, is_one_of, spaced, without

_THINGS = "job|order|workorder|productionorder|part|product|item|article|batch|lot|task|auftrags?"
# Whole headings that leave no doubt. They outrank those that only have a telling word.
_PLAIN_ROLES = {
    "name": rf"({_THINGS})?(name|id|no|nr|num|number|nummer|code|ref)|({_THINGS})s?"
    "|sku|wo|po|mo|seq|sequence|serial|index|commande|nom|pedido|trabajo|nombre|ordine|nome",
    "due": r"(job|order)?(due(date|time|by|at|on)?|deadline)s?|delivery(date|due)|datedue|dd|dj"
    "|(liefer)?termin|falligkeit|fallig|echeance|fechadeentrega|scadenza|prazo",
    "weight": r"(job|order|tardiness|priority)?weight(s|ing)?|priority|prio|importance|penalty|wj"
    "|gewicht(ung)?|prioritat|poids|priorite|peso|prioridad",
    "release": r"(release|arrival|ready)(date|time)|release|arrival|earlieststart|rj",
    "quantity": "quantity|qty|pieces|pcs|units|(batch|lot)size|menge",
    "total": r"(grand|sub)?total(time|processing|processingtime|work)?s?|sum|summe|gesamt"
    "|average|mean",
    "fact": r"(note|comment|remark|description)s?|(customer|client)(name|id|no|number)?|kunde"
    "|status|price|cost|value|revenue|orderdate",
    "stage": "(stage|machine|station|operation|step|workcent(er|re))s?(name|id|no)?",
}
_GENERIC = f"{words.SETUP}, {words.RUN}, {words.TIME}, de, di"
_PLACES = ", ".join(words.PLACES)
_KINDS = {
    "weight": words.PRIORITY,
    "quantity": words.QUANTITY,
    "fact": f"{words.FACTS}, {words.MASS}",
    "family": words.FAMILY,
    "name": f"{words.THINGS}, {words.NUMBERS}, {words.SEQUENCE}",
}
BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
_CLOCK = re.compile(r"\b(hh?:mm|mm?:ss)", re.IGNORECASE)
_NUMBERED = re.compile(r"(\d| [A-F])$")
_PER = re.compile(
    r"(.+?) ?(?:/| per | je | pro | par | por ) ?([0-9][0-9,.]*)? ?(.*)", re.IGNORECASE
)
_ENDING = re.compile(r"(.+?)(?:,? in|,)?[ _/]([^\W\d_]{3,7}\.?)|(.+?)(?:,| in| en) (\w{1,2})")
_RATIO_ENDING = re.compile(r"(.+?),?[ _]([^\W\d_]{1,7}\.? ?(?:/| per | je | pro ).{1,20})")


class Measure(NamedTuple):
    """'min/100 pcs' is minutes for 100 of 'pcs', and 'pcs/h' the inverse of hours for 1."""

    unit: str | None = None
    per: str | None = None
    amount: float = 1
    inverse: bool = False


def measure_named(text: str) -> Measure | None:
    text = re.sub(r"^(in|en|em) ", "", text.strip(" ()[]"), flags=re.IGNORECASE)
    if unit := unit_named(text):
        return Measure(unit)
    if not (ratio := _PER.fullmatch(text)):
        return None
    if unit := unit_named(ratio[1]):
        if is_one_of(words.WHOLE, ratio[3]):
            return Measure(unit)
        return Measure(unit, ratio[3] or "pcs", float(re.sub("[,.]", "", ratio[2] or "1")) or 1)
    unit = None if ratio[2] or not spaced(ratio[1]) else unit_named(ratio[3])
    return Measure(unit, ratio[1], inverse=True) if unit else None


@lru_cache(maxsize=2**12)
def split_measure(heading: str) -> tuple[str, Measure]:
    """'Paint (min)' and 'paint_min' name the stage Paint and the unit minutes."""
    # A single letter is too often part of a name, as in 'Line D'.
    endings = filter(None, (each.fullmatch(heading[:200]) for each in (_RATIO_ENDING, _ENDING)))
    bracketed = BRACKETS.finditer(heading[:300])
    splits = [(heading[: each.start()] + heading[each.end() :], each[1]) for each in bracketed]
    splits += [(each[1] or each[3], each[2] or each[4]) for each in endings]
    first, _, rest = heading.partition(" ")
    leads = rest and first.lower() != "std" and not without(_GENERIC, rest)  # 'Hours planned'
    joined = re.search("(?<=[a-z])[A-Z][a-z]{2,}$", heading[-50:])  # 'RunHours'
    word = first if leads else joined[0] if joined else heading
    splits += [(heading, word)] if len(word) > 2 else []
    found = ((" ".join(name.split()) or heading, measure_named(text)) for name, text in splits)
    name, measure = next(((name, each) for name, each in found if each), (heading, Measure()))
    ending = re.search(r"/ ?(\w+)\W*$", heading[-50:])
    per = ending[1] if ending and is_one_of(words.PIECE, ending[1]) else None
    per = measure.per or per or ("pcs" if has(words.EACH, name) else None)
    return name, measure._replace(per=per)


def bare_name(heading: str) -> str:
    return BRACKETS.sub("", split_measure(heading)[0]).strip()


def other_measure(heading: str) -> str | None:
    """A unit that is not of time, as in 'Length (mm)', 'Net kg' or 'Price €'."""
    if sign := re.search("[€$£¥₽₹%°²³Ø⌀]", heading):
        return sign[0]
    if split_measure(heading)[1].unit or _CLOCK.search(heading):
        return None
    last = spaced(heading).rpartition(" ")[2]
    # 'M2' is a machine, 'Area m2' is not. In brackets, a capital tells one machine from another.
    ends = len(last) > 1 and last not in ("in", "to") and not re.search(r"\b[ML]\d", heading)
    ends = ends and not re.fullmatch(r"m\d", spaced(heading))
    for text in (*BRACKETS.findall(heading), *[last] * ends):
        if not re.fullmatch(r"[A-Z]|M\d", text):
            text = spaced(re.sub("^in |/.*", "", text))
            if text == "m" or is_one_of(f"{words.MEASURES}, {words.PIECE}", text):
                return text
    return None


def counts_seconds(heading: str) -> bool:
    """Under 'mm:ss', 1:30 is a minute and a half."""
    return bool((clock := _CLOCK.search(heading)) and clock[1][0] in "mM")


def is_work(heading: str) -> bool:
    """Whether it reads like a stage: a kind of work, or a short or numbered machine."""
    name, kinds = split_measure(heading)[0], f"{words.WORK}, {words.WORK_ENDINGS}"
    return bool(re.search(r"\d|^\w{1,2}$", name)) or has(kinds, name)


def is_plural(heading: str) -> bool:
    """An English or Romance word for several things, such as 'Castings', but not 'Lathes'."""
    plural = re.search(r"[a-z]{2}(?<![siu])(?<!ic)s$", name := spaced(heading))
    return bool(plural) and (name.endswith("ings") or not is_work(name[:-1]))


@lru_cache(maxsize=2**15)
def plain_role(heading: str) -> str | None:
    if heading in ("#", "№") or heading.startswith("Unnamed: 0"):
        return "name"
    word = folded(bare_name(heading))
    return next((role for role, each in _PLAIN_ROLES.items() if re.fullmatch(each, word)), None)


@lru_cache(maxsize=2**14)
def role_of(heading: str, dated: bool = False) -> str | None:
    """What the heading suggests, over dates or over anything else. None is a time, or unknown."""
    name, unit, measure = bare_name(heading), split_measure(heading)[1].unit, other_measure(heading)
    plain = plain_role(heading)
    is_measured = measure and plain in ("name", "weight") and not has(words.PRIORITY, name)
    if plain and not is_measured and not (unit and plain == "stage"):
        return plain
    if role := _moment(name, dated):
        return role
    is_span = ends_with(words.SPANS, without(words.TIME, name)) or has("lead time*", name)
    if dated or is_span or has(words.WEEK, name):
        return "fact"
    if has(words.TOTAL, name):
        return "total" if unit or not has(words.QUANTITY, name) else "quantity"
    if unit or (ends_with(words.TIME, name) and not measure):
        return None
    counts = measure and is_one_of(words.PIECE, measure)
    is_fact = measure or (has(words.PERHAPS_WORK, name) and not _is_staged(name))
    return _described(name) or ("quantity" if counts else "fact" if is_fact else None)


def _moment(name: str, dated: bool) -> str | None:
    """'Dispatch' and 'Kit' may be stages, unless they hold dates or say so."""
    says_when = dated or ends_with(words.DATE, name) or has("date, fecha, data, дата", name)
    if has(words.PAST, name):
        return "fact"
    if has(words.RELEASE if says_when else "earliest", name) and not has(words.SETUP, name):
        return "release"
    if says_when:
        return "due" if has(f"{words.DUE}, {words.DELIVERY}", name) else None
    is_stage = ends_with(words.WORK, name) or has("terminal*, terminat*, terminac*", name)
    return "due" if has(words.DUE, name) and not is_stage else None


def _described(name: str) -> str | None:
    """In 'Order picking' the last word decides, and in 'Precio unitario' the first."""
    if name.endswith("#") or re.fullmatch("[A-Za-z]", name):
        return "name" if name.endswith("#") else None
    own = without(f"{words.NUMBERS}, de, di, description, grp, group", name)
    if is_one_of(_PLACES, own) and not _NUMBERED.search(name):
        return "stage"
    last_decides = not (has("to", name) or has("cor, n, of, so", name[-5:]))
    is_stage = _is_staged(name)
    for role, listed in _KINDS.items():
        if (last_decides and ends_with(listed, name)) or (has(listed, name) and not is_stage):
            return role
    return None


def _is_staged(name: str) -> bool:
    is_verb = has(f"{words.WORK}, {words.SETUP}", name) or ends_with("*ing", name)
    return is_verb or bool(_NUMBERED.search(name))


def part_of(heading: str) -> tuple[str, bool]:
    """The words that name its stage, and whether it is that stage's setup."""
    name = bare_name(heading)
    generic = f"{_GENERIC}, {words.EACH}, {words.PIECE}, per"
    own = "" if measure_named(name) else without(generic, name)
    is_machine_time = own == "machine" and spaced(heading) != own
    return "" if is_machine_time else own, has(words.SETUP, name)
