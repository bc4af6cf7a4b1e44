"""Ids and names as text, and the spellings that a spreadsheet makes of one id."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from fleetopt.privacy import unsealed

# What exports and spreadsheets write in a cell that holds nothing.
BLANKS = frozenset(
    {"", "-", "--", "?", "na", "n/a", "nan", "nat", "null", "none", "\\n", "<na>", "(null)"}
    | {"#n/a", "#value!", "#ref!", "#div/0!", "#name?", "(blank)", "undefined"}
)
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]")
_WRAPPED = re.compile(
    r"""'(.*)'|="(.*)\""""
)  # how exports keep a spreadsheet from reading a number
_DECIMAL = re.compile(r"(\d+)(?:[.,](\d+))?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[, ]\d{3})+")  # in thousands, as 1,200
_EXPONENT = re.compile(r"\d(?:\.\d+)?e\+0\d", re.IGNORECASE)
_CODE = r"[^\W\d_]{0,4}-?\d+(?:[.-]\d+)?[^\W\d_]?"  # 011, JC003 or 5470.10
_NAME = r".*[^\W\d_].*"
_ID_AND_NAME = (
    re.compile(rf"[#(\[]?(?P<id>{_CODE})[-–.:|_)\] ]+(?P<name>{_NAME})"),
    re.compile(rf"(?P<name>{_NAME}?)(?: ?[(\[]#?| [-–|] | #)(?P<id>{_CODE})[)\]]?"),
)
_LONGEST_LABEL = 200  # a longer one is not searched


def tidy(text: str | None) -> str | None:
    """A cell without stray spaces, quotes or control characters; None if it says nothing.

    >>> tidy("' Main  St '"), tidy("NULL")
    ('Main St', None)
    """
    text = _CONTROLS.sub("", text or "").strip()
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1] or wrapped[2] or ""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return None if text.lower() in BLANKS else text


def plain_form(label: str) -> str:
    """What all the spellings of an id or a name have in common.

    >>> [plain_form(label) for label in ("5470.10", "20246.0", "007", "Main St")]
    ['5470.1', '20246', '7', 'main st']
    """
    label = _unformatted(label)
    if number := _DECIMAL.fullmatch(label):
        integer = number[1].lstrip("0") or "0"
        decimals = (number[2] or "").rstrip("0")
        return f"{integer}.{decimals}" if decimals else integer
    return label.casefold()


def best_spelling(spellings: Iterable[str]) -> str:
    """The likely original: spreadsheets drop zeros, and add only ".0".

    >>> best_spelling(["5470.1", "5470.10"]), best_spelling(["20246.0"])
    ('5470.10', '20246')
    """
    trimmed = (re.sub(r"^(\d+)[.,]0$", r"\1", _unformatted(spelling)) for spelling in spellings)
    return max(trimmed, key=lambda text: ("," not in text, len(text)))


def _unformatted(label: str) -> str:
    """A number without the formatting that was put on it; any other label as it is."""
    if _EXPONENT.fullmatch(label):  # R writes 100000 as 1e+05
        return f"{float(label):.0f}"
    if _GROUPED.fullmatch(label) or label.isdecimal():
        return unicodedata.normalize("NFKC", re.sub(r"\D", "", label))
    return label


def id_and_name(labels: Sequence[str | None]) -> list[tuple[str, str] | None]:
    """The two parts of each label that has both, in the order that most of the labels have them.

    >>> id_and_name(["011 Alder Hill", "JC3 - Quay", "Mill"]), id_and_name(["5 Corners (12)"])
    ([('011', 'Alder Hill'), ('JC3', 'Quay'), None], [('12', '5 Corners')])
    """
    texts = [label if label and len(label) < _LONGEST_LABEL else "" for label in labels]
    readings = [[form.fullmatch(text) for text in texts] for form in reversed(_ID_AND_NAME)]
    best = max(readings, key=lambda found: sum(map(bool, found)))
    return [(parts["id"], parts["name"].strip()) if parts else None for parts in best]


def is_called(texts: Iterable[str], pattern: str) -> bool:
    """Whether a user's pattern, in which * and ? are wildcards, matches any of the texts."""
    texts = list(texts)
    wildcard = " ".join(unsealed(pattern, texts).split()).casefold()
    wildcard = wildcard.replace("[", "[[]")  # a bracket is no wildcard
    return any(fnmatchcase(text.casefold(), wildcard) for text in texts)


class Directory:
    """Finds a label among known ones: as it is spelled, else as the only one like it."""

    def __init__(self, labels: Iterable[str | None]) -> None:
        self._exact: dict[str, int] = {}
        self._alike: dict[str, list[int]] = defaultdict(list)
        for index, label in enumerate(labels):
            if label is not None and label not in self._exact:
                self._exact[label] = index
                self._alike[plain_form(label)].append(index)

    def find(self, label: str | None) -> int | None:
        """The index at which it first occurs."""
        if label is None:
            return None
        if label in self._exact:
            return self._exact[label]
        alike = self._alike.get(plain_form(label), [])
        return alike[0] if len(alike) == 1 else None


def respelled(ids: list[str], known_ids: Iterable[object]) -> list[str]:
    """The ids, each in the spelling of the known id that it stands for, if that is free."""
    known = [str(label) for label in known_ids]
    directory = Directory(known)
    taken = set(ids)
    result = []
    for label in ids:
        index = directory.find(label)
        spelling = label if index is None or known[index] in taken else known[index]
        result.append(spelling)
        taken.add(spelling)
    return result
