"""Which types of vehicle a plan is for, and what a feed calls them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from fleetopt.network.labels import plain_form

# All patterns are for text as `_words` gives it.
_BIKE = r"bike|bicy|cycle|bici|velo|fahrrad|\brad\b|fiets|sykkel|cykel|rower"
_ELECTRIC = (
    r"ele[ck]?t+r|\be ?(bike|bici|velo|rad|fiets|cargo)|ebike|\bel ?(sykkel|cykel)|pedelec"
    r"|assist|\b(vae|efit|boost)\b"
)
_UNPOWERED = (
    r"\b(non|not|no) ?(ele[ck]?t+r|e ?bike)|\b(classi|clasic|klassi|mec+h?ani|mekani|standard"
    r"|regular|normal|conven[ct]ion|tradi[ct]ion|manual|muscul|acoustic|human|docked|iconic\b"
    r"|fit\b|pedal(?! ?assist)\b)"
)
_OTHER_FORMS = {
    "moped": r"moped|motorbike|motorcycle|scooter seated|seated scooter",
    "scooter": r"scooter|trottinette|patinete|monopattino|sparkesykkel",
    "car": r"\b(cars?|auto|voiture|coche)\b",
}
_CARGO = r"cargo|lasten|bakfiets"
_ANY_BIKE = "bike"  # the kind of a name that does not say whether there is a motor

_VEHICLE = rf"{_BIKE}|rideable|vehic|veic|fahrzeug"
_TYPE = r"typ|tipo|model|kind|categor|class\b"
_OF_THE_VEHICLE = r"propulsion|form ?factor"
_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "f", "no", "n"}


def planned_types(reading: Mapping[str, Any]) -> tuple[str, ...]:
    """The vehicle types that a plan's reading options select; none if they select no type.

    >>> planned_types({"where": {"rideable_type": ["electric_bike"], "user_type": ["member"]}})
    ('electric_bike',)
    """
    types: list[str] = []
    for header, given in (reading.get("where") or {}).items():
        cells = given if isinstance(given, list | tuple | set) else [given]
        types += _types_in(str(header), [str(cell).strip() for cell in cells])
    return tuple(dict.fromkeys(filter(None, types)))


def matching_types(wanted: Iterable[str], offered: Iterable[str]) -> tuple[str, ...]:
    """Those of a feed's type ids that mean the wanted ones; none if that cannot be told.

    >>> matching_types(["electric_bike"], ["bike", "ebike"]), matching_types(["ebike"], ["1", "2"])
    (('ebike',), ())
    """
    kinds = {name: _kind(name) for name in offered}
    matched: set[str] = set()
    for name in wanted:
        equal = [other for other in kinds if _spelling(other) == _spelling(name)]
        found = equal or _of_kind(_kind(name), kinds)
        is_surely_absent = _kind(name) not in (None, _ANY_BIKE) and all(kinds.values())
        if not found and not is_surely_absent:
            return ()  # the others alone would be too few
        matched.update(found)
    return tuple(name for name in kinds if name in matched)


def has_a_motor(name: str) -> bool:
    """Whether the name of a type says so."""
    return _kind(name) in ("ebike", *_OTHER_FORMS)


def _types_in(header: str, cells: list[str]) -> list[str]:
    words = _words(header)
    flags = {plain_form(cell) for cell in cells}
    if _kind(header) == "ebike" and flags <= _YES | _NO:  # such as is_electric=true
        return [kind for kind, said in (("ebike", _YES), ("classic", _NO)) if flags & said]
    of_vehicle = re.search(_VEHICLE, words)
    of_type = re.search(_TYPE, words)
    if (of_vehicle and of_type) or re.search(_OF_THE_VEHICLE, words):
        return cells
    # A bare "type" may be the rider's, and a bare "vehicle" an id, so their values must tell.
    is_bare = " " not in words and re.match(f"{_VEHICLE}|{_TYPE}", words)
    return cells if is_bare and all(map(_is_surely_a_type, cells)) else []


def _is_surely_a_type(cell: str) -> bool:
    """Riders and tickets can be "standard" too, and "bike 17" is one vehicle."""
    words = _words(cell)
    if _kind(cell) == "classic":
        return bool(re.search(f"{_BIKE}|classi|mec+h?ani", words))
    return _kind(cell) is not None and not re.search(r"\d", words)


def _of_kind(kind: str | None, kinds: Mapping[str, str | None]) -> list[str]:
    alike = {kind}
    # Beside an e-bike, a plain "bike" has no motor. But a log's "bike" may cover both.
    if kind == "classic":
        alike.add(_ANY_BIKE)
    elif kind == _ANY_BIKE and "ebike" not in kinds.values():
        alike.add("classic")
    return [name for name, other in kinds.items() if other and other in alike]


def _kind(name: str) -> str | None:
    words = _words(name)
    for form, pattern in _OTHER_FORMS.items():
        if re.search(pattern, words):
            return form
    if re.search(_CARGO, words):
        return "cargo bike"
    is_electric = re.search(_ELECTRIC, words)
    if re.search(_UNPOWERED, words) and (not is_electric or re.search(r"\bno[nt]?", words)):
        return "classic"
    if is_electric:
        return "ebike"
    return _ANY_BIKE if re.search(_BIKE, words) else None


def _spelling(name: str) -> str:
    return _words(plain_form(name)).replace(" ", "") or name


def _words(text: str) -> str:
    """In lower case, without accents, and with single spaces for all that parts words."""
    letters = unicodedata.normalize("NFKD", text)
    unaccented = "".join(char for char in letters if not unicodedata.combining(char))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
