"""What a heading says by itself: its unit, and the role that its words suggest."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.vocabulary import ends_with, has, is_one_of, spaced, without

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
BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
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


def folded(text: str) -> str:
    """Letters and digits only, so that names match whatever their case, accents and spacing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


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
    name, measure = heading, Measure()
    # A single letter is too often part of a name, as in 'Line D'.
    endings = filter(None, (each.fullmatch(heading[:200]) for each in (_RATIO_ENDING, _ENDING)))
    splits = [(heading[: m.start()] + heading[m.end() :], m[1]) for m in BRACKETS.finditer(heading)]
    for rest, text in [*splits, *(tuple(filter(None, each.groups())) for each in endings)]:
        if found := measure_named(text):
            name, measure = " ".join(rest.split()) or heading, found
            break
    else:
        joined = re.search("(?<=[a-z])[A-Z][a-z]{2,}$", heading)  # as in 'RunHours'
        alone = joined[0] if joined else heading
        first, _, rest = heading.partition(" ")  # as in 'Hours planned'
        if (
            first.lower() != "std"
            and rest
            and not without(f"{words.TIME}, {words.RUN}, {words.SETUP}, de, di", rest)
        ):
            alone = first
        measure = (measure_named(alone) if len(alone) > 2 else None) or measure
    per_piece = re.search(r"/ ?(\w+)\W*$", heading)
    if not measure.per and per_piece and is_one_of(words.PIECE, per_piece[1]):
        return name, measure._replace(per=per_piece[1])
    if not measure.per and has(words.EACH, name):
        return name, measure._replace(per="pcs")
    return name, measure


def split_unit(heading: str) -> tuple[str, str | None]:
    name, measure = split_measure(heading)
    return name, measure.unit


def other_measure(heading: str) -> str | None:
    """A unit that is not of time, as in 'Length (mm)', 'Net kg' or 'Price €'."""
    if sign := re.search("[€$£¥₽₹%°²³Ø⌀]", heading):
        return sign[0]
    if split_unit(heading)[1]:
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


def is_work(heading: str) -> bool:
    """Whether it reads like a stage: a kind of work, or a short or numbered machine."""
    name = split_unit(heading)[0]
    return bool(re.search(r"\d|^\w{1,2}$", name)) or has(
        f"{words.WORK}, {words.WORK_ENDINGS}", name
    )


def is_plural(heading: str) -> bool:
    """An English or Romance word for several things, such as 'Castings', but not 'Lathes'."""
    plural = re.search(r"[a-z]{2}(?<![siu])(?<!ic)s$", name := spaced(heading))
    return bool(plural) and (name.endswith("ings") or not is_work(name[:-1]))


def plain_role(heading: str) -> str | None:
    if heading in ("#", "№") or heading.startswith("Unnamed: 0"):
        return "name"
    word = folded(BRACKETS.sub("", split_unit(heading)[0]))
    return next((role for role, each in _PLAIN_ROLES.items() if re.fullmatch(each, word)), None)


@lru_cache(maxsize=2**14)
def role_of(heading: str, dated: bool = False) -> str | None:
    """What the heading suggests, over dates or over anything else. None is a time, or unknown."""
    name, unit = split_unit(heading)
    name, measure, plain = BRACKETS.sub("", name), other_measure(heading), plain_role(heading)
    plain = None if unit and plain == "stage" else plain
    if plain and not (measure and plain in ("name", "weight") and not has(words.PRIORITY, name)):
        return plain
    if has(words.PAST, name):
        return "fact"
    says_when = dated or ends_with(words.DATE, name) or has("date, fecha, data, дата", name)
    if (
        not has(words.SETUP, name)
        and has(words.RELEASE, name)
        and (says_when or has("earliest", name))
    ):
        return "release"
    if has(words.DUE, name) and (says_when or not ends_with(words.WORK, name)):
        return "due" if says_when or not has("terminal*, terminat*, terminac*", name) else None
    if has(words.DELIVERY, name) and says_when:
        return "due"
    if dated or has(words.WEEK, name) or ends_with(words.SPANS, without(words.TIME, name)):
        return "fact"
    if has(words.TOTAL, name):
        return "total" if unit or not has(words.QUANTITY, name) else "quantity"
    if unit or (ends_with(words.TIME, name) and not measure):
        return None
    return _described(name, measure)


def _described(name: str, measure: str | None) -> str | None:
    """In 'Order picking' the last word decides, and in 'Precio unitario' the first."""
    numbered = re.search(r"(\d|^[A-Za-z]| [A-F])$", name.strip())
    places = ", ".join(words.PLACES)
    if (
        is_one_of(places, without(f"{words.NUMBERS}, de, di, description, grp, group", name))
        and not numbered
    ):
        return "stage"
    is_stage = (
        numbered or has(words.WORK, name) or ends_with("*ing", name) or has(words.SETUP, name)
    )
    kinds = {
        "weight": words.PRIORITY,
        "quantity": words.QUANTITY,
        "fact": f"{words.FACTS}, {words.MASS}",
        "family": words.FAMILY,
        "name": f"{words.THINGS}, {words.NUMBERS}, {words.SEQUENCE}",
    }
    if name.rstrip().endswith("#"):
        return "name"
    if numbered and len(name) == 1:
        return None
    for role, listed in kinds.items():
        ends = ends_with(listed, name) and not has("to", name)
        if (ends and not has("line, cor, n, of, so", name[-5:])) or (
            has(listed, name) and not is_stage
        ):
            return role
    if measure:
        return "quantity" if is_one_of(words.PIECE, measure) else "fact"
    return None


def part_of(heading: str) -> tuple[str, bool]:
    """The words that name its stage, and whether it is that stage's setup."""
    name = BRACKETS.sub("", split_unit(heading)[0])
    generic = f"{words.SETUP}, {words.RUN}, {words.TIME}, {words.EACH}, {words.PIECE}, de, di, per"
    own = "" if measure_named(name) else without(generic, name)
    is_machine_time = own == "machine" and spaced(heading) != own
    return "" if is_machine_time else own, has(words.SETUP, name)
