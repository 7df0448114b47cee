"""One cell as a date: its day under each order of day, month and year. A day is counted from 1 January 1970."""

import re
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from planning.files.cells.text import Cell, fold, text_of
from planning.files.columns.names import VOCABULARY, words

Period: TypeAlias = Literal["day", "week", "month"]

NO_DAY = -(10**6)
ORDERS = ("dmy", "mdy", "ymd")
MONTHS = {word: number for number, text in enumerate(VOCABULARY["dates"]["months"], 1) for word in words(text)}
WEEKDAYS = words(VOCABULARY["dates"]["weekdays"])

_WEEK_MARKS = words(VOCABULARY["dates"]["week_marks"])
_LINKS = words(VOCABULARY["dates"]["links"])
_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569
_YEARS = range(1950, 2150)
_BUDDHIST_YEARS = range(2550, 2600)
_SERIALS = range(29_221, 73_051)  # 1980 to 2099.
_LONGEST = 70
_TIME = re.compile(
    r"(?:(?<=\d)t|(?<![\d.:/]))(?:上午|下午|午前|午後|오전|오후)? ?"
    r"\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?|[时時]\d+分(?:\d+秒)?)"
    r" ?(?:[ap]\.? ?m\b\.?|uhr|hs?\b)? ?(?:z|utc|gmt|[cemp][esd]s?t|[bij]st)? ?(?:[-+]\d\d(?::?\d\d)?$)?"
    r"|(?<=\d{4}) \d\d?\.\d\d(?:\.\d\d)?$|(?<=\d{8})t\d{4,6}z?$|(?<=\d{4})(?::\d\d){3}$"
)
_EASTERN_WEEKDAY = re.compile(r"(?:星期|周|週)[一二三四五六日天]|.曜日?|.요일|\(\D{1,3}\)")
_NUMERIC = re.compile(r"(?:[^\W\d]+[.,]* )?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?(?:,? \(?[^\W\d]+\.?\)?)?")
_ERA = re.compile(r"^(?:(?:r|令和)(\d\d?)|(?:民國)?(1[012]\d))(?=[./年]\d\d?[./月]\d)")
"""Japan's Reiwa years, and Taiwan's."""
_PART = re.compile(r"\d+|[^\W\d_]+")
_BARE = re.compile(r"(\d+)(?:[.,]\d+)?")
_COUNTED = re.compile(r"(w|wk|week|kw|cw|woche|semaine|semana|m|month|monat|d|day|tag|t|period)[ _.-]?(\d{1,4})")


class Spelling(NamedTuple):
    """NO_DAY under an order in which the cell is impossible."""

    dmy: int
    mdy: int
    ymd: int
    period: Period = "day"


def iso(day: int) -> str:
    return date.fromordinal(int(day) + _EPOCH).isoformat()


def day_number(year: int, month: int, day: int) -> int:
    if year < 100:
        year += 2000 if year < 70 else 1900
    elif year in _BUDDHIST_YEARS:
        year -= 543
    try:
        return date(year, month, day).toordinal() - _EPOCH if year in _YEARS else NO_DAY
    except (ValueError, OverflowError):
        return NO_DAY


def week_start(year: int, week: int) -> int:
    """The Monday of an ISO week. A week 0 or 53 that ISO lacks is the neighbouring year's."""
    fourth = day_number(year, 1, 4)
    return NO_DAY if fourth == NO_DAY or not 0 <= week <= 53 else fourth - (fourth + 3) % 7 + 7 * (week - 1)


def read_date(cell: Cell, *, as_weeks: bool = False) -> Spelling | None:
    """None if the cell is not even shaped like a date. `as_weeks` makes 2024-05 a week and not a month."""
    text = text_of(cell)
    if isinstance(cell, float) and not cell.is_integer() and cell < _YEARS.stop:
        text = (
            f"{cell:.2f}" if cell > _YEARS.start else f"{cell:.4f}"
        )  # A workbook drops the 0 of 2024.10 and 3.2020.
    if len(text) > _LONGEST:
        return None
    return _read_day(_TIME.sub(" ", fold(text)).strip(" ,"), as_weeks)


def read_counted_period(cell: Cell) -> tuple[int, Period | None] | None:
    """A period that has no year, such as "Mar" or "Week 12": its number, and its length if the label tells."""
    text = fold(text_of(cell)).rstrip(".")
    if text in MONTHS:
        return MONTHS[text], "month"
    if month := re.fullmatch(r"(\d\d?)[月월]", text):
        return int(month[1]), "month"
    if not (match := _COUNTED.fullmatch(text)):
        return None
    if match[1] in _WEEK_MARKS:
        return int(match[2]), "week"
    return int(match[2]), "month" if match[1].startswith("m") else None


def _fixed(day: int, period: Period = "day") -> Spelling:
    return Spelling(day, day, day, period)


@lru_cache(maxsize=65_536)
def _read_day(text: str, as_weeks: bool) -> Spelling | None:
    text = _ERA.sub(lambda era: str(2018 + int(era[1]) if era[1] else 1911 + int(era[2])), text)
    if match := _NUMERIC.fullmatch(text):
        return _three_numbers(match[1], match[3], match[4], dotted=match[2] == ".")
    if (match := _BARE.fullmatch(text)) and len(match[1]) > 4:
        return _digits(match[1], as_weeks)
    parts = _PART.findall(_EASTERN_WEEKDAY.sub(" ", text))
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    months = [MONTHS[name] for name in names if name in MONTHS]
    others = {name for name in names if name not in MONTHS and name not in WEEKDAYS and name not in _LINKS}
    if not others <= _WEEK_MARKS or any(len(number) > 4 for number in numbers):
        return None
    if others:
        return _year_and_part(numbers, as_weeks=True)
    if len(numbers) in (3, 6):  # Six are a range, which is known by its first day.
        return _three_numbers(*numbers[:3], dotted="." in text)
    if months:
        return _with_month_name(months[-1], numbers)
    return _year_and_part(numbers, as_weeks) if WEEKDAYS.isdisjoint(names) else None


def _three_numbers(*parts: str, dotted: bool = False) -> Spelling | None:
    first, second, third = map(int, parts)
    if len(parts[0]) == 4:
        return _fixed(day_number(first, second, third) if first > 99 else NO_DAY)
    if len(parts[2]) == 4 and third < 100:
        return _fixed(NO_DAY)
    day_first, month_first = day_number(third, second, first), day_number(third, first, second)
    if dotted and day_first != NO_DAY:  # Where dates are written with points, the day comes before the month.
        month_first = month_first if first == second else NO_DAY
    year_first = day_number(first, second, third) if len(parts[0]) == 2 and len(parts[2]) <= 2 else NO_DAY
    if len(parts[2]) == 1:
        day_first = month_first = NO_DAY
    return Spelling(day_first, month_first, year_first)


def _with_month_name(month: int, numbers: list[str]) -> Spelling | None:
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return _fixed(day_number(int(numbers[0]), month, 1), "month")
    if len(numbers) != 2:
        return None
    first, last = map(int, numbers)
    return _fixed(day_number(first, month, last) if len(numbers[0]) == 4 else day_number(last, month, first))


def _year_and_part(numbers: list[str], as_weeks: bool) -> Spelling | None:
    if len(numbers) != 2 or [len(number) for number in numbers].count(4) != 1:
        return None
    part, year = map(int, sorted(numbers, key=len))
    if year not in _YEARS:
        return None
    return _fixed(week_start(year, part), "week") if as_weeks else _fixed(day_number(year, part, 1), "month")


def _digits(digits: str, as_weeks: bool) -> Spelling | None:
    number = int(digits)
    match len(digits):
        case 5 if number in _SERIALS:
            return _fixed(number - _SERIAL_OF_EPOCH)
        case 6 if 1990 <= number // 100 < 2060 and (as_weeks or number % 100 <= 12):
            return _year_and_part([digits[:4], digits[4:]], as_weeks)
        case 6:
            return _three_numbers(digits[:2], digits[2:4], digits[4:])
        case 8 | 12 | 14 if digits[:2] in ("19", "20") and int(digits[4:6]) <= 12:
            return _three_numbers(digits[:4], digits[4:6], digits[6:8])
        case 7 | 8:
            return _three_numbers(digits[:-6], digits[-6:-4], digits[-4:])
        case 10 | 13 if digits[0] == "1":
            return _fixed(int(digits[:10]) // 86_400)
    return None
