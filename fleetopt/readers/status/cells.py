"""One cell: text, a count, a time, a flag or a station's state, as feeds and people write them."""

import re
from datetime import UTC, datetime
from typing import Any

from fleetopt.errors import shown
from fleetopt.network.labels import tidy
from fleetopt.readers.columns import vocabulary

YES = vocabulary.YES | {"1.0", "oui", "vrai", "ja", "wahr", "si", "sí", "sì", "sim", "tak", "kyllä"}
NO = vocabulary.NO | {"0.0", "non", "faux", "nein", "falsch", "nee", "nei", "nej", "não", "nao"}
NO |= {"nie", "ei"}

# A station's state, as `vocabulary.simplified` spells it.
_STATES = {
    "open": """open opened opn active inservice operational operative online ok working normal
        installed renting available full empty ouvert ouverte actif enservice enfonctionnement
        abierta abierto activa activo operativa enservicio aberta ativa aperta attiva offen
        geoffnet aktiv inbetrieb apen""",
    "closed": """closed close cls inactive notinservice outofservice outoforder offline disabled
        unavailable maintenance undermaintenance inmaintenance suspended locked notrenting
        temporarilyclosed ferme fermee inactif horsservice enmaintenance cerrada cerrado inactiva
        inactivo fueradeservicio mantenimiento fechada inativa chiusa chiuso fuoriservizio
        geschlossen inaktiv ausserbetrieb gesperrt gesloten buitendienst stengt stangd lukket""",
    "absent": """planned removed notinstalled uninstalled decommissioned endoflife comingsoon
        workinprogress deleted reforme supprimee""",
}
STATE_OF_WORD = {word: state for state, words in _STATES.items() for word in words.split()}


# Three zeros after the mark could be a thousand, so they are not taken for decimals.
_INTEGER = re.compile(r"([+-]?\d{1,9})(?:[.,]0{1,2}|[.,]0{4,})?")
_EXPONENT = re.compile(r"-?\d(\.\d+)?[eE]\+?\d\d?")
_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)  # feeds write 0 or 86400 for "never"
_MILLISECONDS_FROM = 1e11  # as seconds, this would be the year 5138


class BadCell(ValueError):
    """A row cannot be used. The message continues a sentence that names its station."""


def text_of(value: Any) -> str | None:
    return None if value is None else tidy(str(value))


def integer(header: str, value: Any, signed: bool = False) -> int:
    text = (text_of(value) or "").replace("\N{MINUS SIGN}", "-")
    if _EXPONENT.fullmatch(text):
        text = str(float(text))
    number = _INTEGER.fullmatch(text)
    if not number or (int(number[1]) < 0 and not signed):
        wanted = "a whole number" if signed else "a whole number of 0 or more"
        raise BadCell(f"has {shown(value)} for {header}, which must be {wanted}")
    return int(number[1])


def moment(value: Any) -> datetime | None:
    """POSIX time or RFC 3339, in UTC. None for anything else, such as a time with no zone.

    >>> moment(1710389387), moment(86400)
    (datetime.datetime(2024, 3, 14, 4, 9, 47, tzinfo=datetime.timezone.utc), None)
    """
    text = text_of(value) or ""
    try:
        if re.fullmatch(r"\d+(\.\d+)?([eE]\+?\d+)?", text):
            seconds = float(text)
            if seconds > _MILLISECONDS_FROM:
                seconds /= 1000
            found = datetime.fromtimestamp(seconds, UTC)
        else:
            found = datetime.fromisoformat(text.upper())
        return found.astimezone(UTC) if found.tzinfo and found >= _EARLIEST else None
    except (ValueError, OverflowError, OSError):
        return None
