"""What riders and filters supplied stays out of the files that get passed on.

A cell of a log may hold a rider's street address, and a filter a colleague's e-mail address.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache

_FINGERPRINT = re.compile(r"#(\d{1,4}):[0-9a-f]{16}")
_BETWEEN_WILDCARDS = re.compile(r"[^*?]+")


def sealed(value: str) -> str:
    """A filter's value as fingerprints, which can be recognised in a later log but not read.

    >>> sealed("*Depot*"), unsealed(sealed("*Depot*"), ["Old Depot Yard"])
    ('*#5:...*', '*depot*')
    """
    if is_sealed(value):
        return value
    return _BETWEEN_WILDCARDS.sub(lambda part: _fingerprint(part[0]), comparable(value))


def is_sealed(value: str) -> bool:
    return bool(_FINGERPRINT.search(value))


def unsealed(pattern: str, texts: Iterable[str]) -> str:
    """The pattern, with each fingerprint that is of a part of these texts turned into that part."""

    def original(fingerprint: re.Match[str]) -> str:
        size = int(fingerprint[1])
        parts = (
            text[start : start + size]
            for text in map(comparable, texts)
            for start in range(len(text) - size + 1)
        )
        return next(
            (part for part in parts if _fingerprint(part) == fingerprint[0]), fingerprint[0]
        )

    return _FINGERPRINT.sub(original, pattern)


def comparable(text: str) -> str:
    """Without the differences that no filter heeds: case, spacing, and a spreadsheet's ".0"."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(text.split()).casefold())


@lru_cache(maxsize=2**16)
def _fingerprint(text: str) -> str:
    return f"#{len(text)}:{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"
