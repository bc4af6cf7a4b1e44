"""The shapes of values, in lower case, as expressions that Python and DuckDB read alike."""

# How each month's name starts, in English and the main western European languages.
_MONTH_NAMES = (
    "jan ene gen",
    "feb fév fev",
    "mar mär mrz",
    "apr avr abr",
    "may mai maj mei mag",
    "jun giu",
    "jul lug",
    "aug aoû ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec déc dez des dic",
)
MONTHS = {
    name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()
}
_MONTH = f"(?:{'|'.join(MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?"
# Between the parts of a date, with the Korean and Chinese signs for year and month.
_GAP = r"(?:st|nd|rd|th)?[-/.,년월年月 ]+"
_SPACE = "[ \xa0\u202f]"
_ZONE = r" ?(?:z|[a-z]{3,4})? ?(?:[+-]\d\d(?::?\d\d)?)?"

# 2021-06-14, 14/6/21 or mon, june 14th 2021. Groups: the three parts, in the order written.
DATE = rf"^\W*{_WEEKDAY}(\d{{4}}|\d\d?|{_MONTH}){_GAP}(\d\d?|{_MONTH}){_GAP}(\d{{4}}|\d\d?)"
# Enough of a time to tell a trip's row from a title or a header.
DATE_AND_HOUR = rf"{DATE}.\d+:"
# 08:01:07, 8h01 or 8:01 pm. Groups: hour, minute, second, and a or p.
CLOCK = rf"(\d\d?)[:.h](\d\d?)(?:[:.](\d\d?(?:[.,]\d+)?))?{_SPACE}*(?:([ap])\.? ?m\.?)?{_ZONE}'?"
# A date and perhaps a time of day, with the groups of both.
MOMENT = rf"{DATE}(?:(?:[t,:._일日\xa0 -]|at|kl)+{CLOCK})?[.일日' ]*$"
# 20210614 or 20210614t080107z.
COMPACT_MOMENT = r"^(?:19|20)\d\d[01]\d[0-3]\d(?:[t _]?\d\d:?\d\d(?::?\d\d)?z?)?$"
# The end of a time. Groups: sign, hours, minutes. Z and UTC match with all three empty.
OFFSET = r":\d\d(?:[.,]\d+)? ?(?:[ap]m ?)?(?:(?:utc|gmt)? ?([+-])(\d\d):?(\d\d)?|z|utc|gmt)\W*$"

# -12.5 or 12,5.
PLAIN_NUMBER = r"-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?"
# Also as a spreadsheet formats it: 1,234.50, (5) or 12 €.
NUMBER = r"^['(]?[-+−]?[$€£]?(?:\d+|\d{1,3}(?:[,.' \xa0]\d{3})+)?[.,]?\d+(?:e[+-]?\d+)?[-')€ ]*$"
_UNIT = "d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?"
# 14m 30s, 0 days 00:12:00 or pt12m.
DURATION = rf"^(?:pt?)?-?\d+(?:\.\d+)? ?(?:{_UNIT})(?:$|[\d .,])"
_DEGREES = r"(-?\d{1,3}\.\d+)"
# point (4.1 50.2) or 50.2, 4.1. Groups: the two coordinates, in the order written.
POINT = rf"^(?:[^\d-]*(?:point|coordinates)[^\d-]*|[\[(]? ?){_DEGREES}(?:[,;] ?| ){_DEGREES}\D*$"
