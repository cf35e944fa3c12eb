"""Clock times and units of time."""

import re

from flowfront_solvers.shop.calendar import SECONDS

_UNIT_NAMES = {
    "seconds": "s sec secs second sek sekunden seg segundos secondes secondi с сек 秒 초",
    "minutes": "min mins minute minuten minuto minutos minuti minuter minut dk perc "
    "мин минут минуты 分 分钟 분",
    "hours": "h hr hrs hour std stunden heures horas ore uur uren godz hod tim saat "
    "ч час часы часов 小时 時間 시간",
    "days": "d day tage jours dias días giorni dagen dni дней дни 天",
}
_UNITS = {name: unit for unit, names in _UNIT_NAMES.items() for name in (unit, *names.split())}
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?")
TIME_OF_DAY = r"\d{1,2}(?::\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\b\.?)?| ?[ap]\.?m\b\.?|h\d\d)"


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.strip(" .()[]").lower())


def spelt_seconds(text: str) -> float | None:
    """The length of '1h 30m', '45 min' or '2.5 hours'."""
    parts = re.findall(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?([^\W\d]+) ?", text[:50])
    units = [unit_named("min" if word == "m" else word) for _, word in parts]
    if not parts or None in units or "".join(map("".join, parts)) != text.replace(" ", ""):
        return None
    return sum(float(n) * SECONDS[str(unit)] for (n, _), unit in zip(parts, units, strict=True))


def clock_seconds(text: str, of_day: bool = False) -> float | None:
    """The length of 1:30, 1h30 or 1:30:15. A time of day may also be 2 pm."""
    half = None
    if of_day and re.fullmatch(TIME_OF_DAY, text := text.lower()):
        half = re.search("[ap]", text)
        text = re.sub(" ?[ap].*", "", text).replace("h", ":")
        text += ":00" * (":" not in text)
    if not (match := _CLOCK.fullmatch(text.replace("h", ":", 1))):
        return None
    hours = int(match[1]) % 12 + 12 * (half[0] == "p") if half else int(match[1])
    return hours * 3600 + int(match[2]) * 60 + float(match[3] or 0)
