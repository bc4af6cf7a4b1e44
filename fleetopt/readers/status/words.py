"""What tables of stock call things, in the languages that trip logs are read in."""

import functools
from collections.abc import Set

from fleetopt.readers.columns import vocabulary

# Beside `vocabulary.WORDS`, and in its form. A word that is here has only these meanings.
_HEADER_WORDS = {
    "available": """available avail free empty usable disponible disponibles dispo libre libres
        disponivel disponiveis livre livres disponibile disponibili liberi libere frei freie
        verfugbar verfugbare verfuegbar verfuegbare beschikbaar beschikbare vrij vrije ledig
        ledige lediga tilgjengelige vapaat wolne dostepne""",
    "dock": """dock docks slot slots stands racks spaces places emplacements bornes bornette
        bornettes attaches anclajes ancoratges bases espacios huecos docas vagas stalli posti
        stellplatze stellplaetze platze plaetze plaatsen plasser platser laser paikat stojaki""",
    "vehicle": "biciclette veicoli rader raeder fahrrader fahrraeder fahrzeuge fietsen sykler "
    "cyklar cykler pyorat rowery",
    "broken": """disabled broken defective damaged unavailable indisponibles defectueux averiadas
        avariadas guaste defekt defekte defecte""",
    "state": """status state etat statut estado estat stato zustand active actif activa aktiv open
        ouverte operational operative operativa service servicio fonctionnement betrieb""",
    "closed": "closed locked fermee ferme cerrada chiusa geschlossen gesloten stengt",
    "filler": "en di da im is current",
}
_MEANING = {word: meaning for meaning, words in _HEADER_WORDS.items() for word in words.split()}
# These count things only where they lead: "number of bikes", but "bike number".
_NUMBER_OF = {"n", "nb", "nbr", "no", "num", "number", "nombre", "numero", "cantidad", "aantal"}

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


def says(header: str, needed: Set[str], optional: Set[str] = frozenset()) -> bool:
    """Whether a header has all the `needed` meanings, and no word beyond the `optional` ones.

    >>> says("Nombre de vélos disponibles", {"vehicle"}, {"count", "available"})
    True
    """
    found = {meaning for _, meanings in _read(header) for meaning in meanings}
    return needed <= found and not other_words(header, {*needed, *optional})


def other_words(header: str, known: Set[str]) -> list[str]:
    """The words of a header that have none of these meanings."""
    return [word for word, meanings in _read(header) if meanings.isdisjoint({*known, "filler"})]


@functools.lru_cache(maxsize=1024)
def _read(header: str) -> tuple[tuple[str, frozenset[str]], ...]:
    words: list[str] = []
    for token in vocabulary.tokens(header):
        parts = () if token in _MEANING else vocabulary.subject(token)
        words += parts if len(parts) > 1 else [token]
    read = []
    for place, word in enumerate(words):
        meanings = frozenset([_MEANING[word]]) if word in _MEANING else vocabulary.meanings(word)[0]
        if place == 0 and word in _NUMBER_OF:
            meanings |= {"count"}
        read.append((word, meanings))
    return tuple(read)
