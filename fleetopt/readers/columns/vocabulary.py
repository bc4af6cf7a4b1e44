"""What the words of a header mean, in the languages that operators publish in."""

import functools
import re
import unicodedata

# Each meaning with its words, in lower case and without accents. A word may have several meanings.
# "start?" and "end?" count only in a header with no surer word for a side: "rental end" is an end.
# "filler" words say nothing, but they are not unknown.
WORDS = {
    "start": """start started starting begin began beginning from origin orig source src departure
        departed depart dep pickup pu checkout checkedout unlock unlocked unplug borrow
        origen origem origine retiro retirada inicio salida partida debut partenza inizio
        von abfahrt ausleih ausleihe anfang beginn quelle fra fran avgang lahto alku vertrek
        wynajmu init initial inicial iniziale wypozyczenia poczatkowa prelievo""",
    "end": """end ended ending finish finished until destination dest dst target arrival arrive
        arrived arr return returned dropoff drop checkin checkedin lock locked plug destino arribo
        fin fim final llegada chegada devolucao devolucion arrivee retour arrivo destinazione fine
        ende ziel nach bis ankunft ruckgabe rueckgabe slutt slut til till ankomst paluu loppu
        aankomst naar eind bestemming zwrotu finale koncowa riconsegna""",
    "start?": "rent rental rented hire o van ab",
    "end?": "stop stopped to do d",
    "station": """station stn terminal kiosk hub location loc place site node stop point stand
        ciclo estacion estacao stazione emplacement borne standort ort stasjon stativ asema aseman
        stacja stacji 대여소""",
    "area": "zone area tract district cell taz region neighborhood neighbourhood zona geoid",
    "id": """id number num no nr nbr code key pk uuid guid ref identifier identifiant numero codigo
        numer nummer kennung tunnus short 번호""",
    "name": "name title label nom nombre nome nimi namn navn naam nazwa bezeichnung",
    "lat": "lat latitude latitud latitudine breite breitengrad breddegrad y 위도",
    "lon": "lon lng long longitude longitud longitudine laenge langengrad lengdegrad x 경도",
    "time": """time date datetime timestamp ts dt dttm at day hour epoch unix fecha hora data heure
        jour zeit zeitpunkt uhrzeit datum tid tidspunkt dato aika tijd ora czas""",
    "duration": """duration dur elapsed tripduration duracion duracao duree durata dauer fahrzeit
        varighet varighed kesto duur""",
    "length": "length",
    "trip": """trip ride rental journey hire booking viaje viagem recorrido trajet fahrt fahrten
        buchung tur matka rit""",
    "travel": "travel drive driving transit",
    "reposition": "reposition repositioning rebalancing relocation move",
    "count": """count cnt trips rides rentals journeys anzahl fahrten viajes
        trajets antall antal""",
    "amount": "flow demand volume weight value n frequency freq size",
    "total": "total sum",
    "rate": "rate per lambda hourly daily weekly",
    "cost": "cost price kosten coste cout",
    "capacity": """capacity dock docks racks slots stands spaces capacite capacidad kapazitat
        kapasiteet kapasitet kapacitet""",
    "vehicle": """bike bicycle vehicle car scooter moped bici velo bicicleta bicicletta vehiculo
        vehicule veiculo veicolo fahrrad fahrzeug rower roweru sykkel cykel fiets pyora 자전거""",
    "local": "local",
    "milliseconds": "ms millis msec millisecond milliseconds",
    "seconds": "s sec secs second seconds sek sekunden segundos secondes sekunder",
    "minutes": "m min mins minute minutes minuten minutos minutter minuter",
    "hours": "h hr hrs hour hours hourly stunden horas heures",
    "days": "day days daily",
    "weeks": "week weeks weekly",
    "filler": """the of in de del la le du des der utc gmt mean avg average centroid center centre
        geo gps coord coordinate position wgs deg decimal logical""",
}
# Only the roles that ask for these meanings know these words. To the others they are unknown.
_NARROW_WORDS = {
    "available": """available avail free empty usable disponible disponibles dispo libre libres
        disponivel disponiveis livre livres disponibile disponibili liberi libere frei freie
        verfugbar verfugbare verfuegbar verfuegbare beschikbaar beschikbare vrij vrije ledig
        ledige lediga tilgjengelige vapaat wolne dostepne""",
    "dock": """dock docks slot slots stands racks spaces places emplacements bornes bornette
        bornettes attaches anclajes ancoratges bases espacios huecos docas vagas stalli posti
        stellplatze stellplaetze platze plaetze plaatsen plasser platser laser paikat stojaki
        stojakow plazas lugares pyorapaikat docking lockers""",
    "vehicle": """cycle biciclette veicoli rader raeder fahrrader fahrraeder fahrzeuge fietsen
        sykler cyklar cykler pyorat rowery""",
    "broken": """disabled broken defective damaged unavailable indisponibles defectueux averiadas
        avariadas guaste defekt defekte defecte""",
    "limit": """capacity dpcapacity capacite capacidad capacidade capacita capaciteit kapazitat
        kapazitaet kapasiteet kapasiteetti kapasitet kapacitet kapacitas pojemnosc""",
    "state": """status state etat statut estado estat stato zustand active actif activa aktiv open
        ouverte operational operative operativa service servicio fonctionnement betrieb""",
    "closed": "closed locked fermee ferme cerrada chiusa geschlossen gesloten stengt",
    "filler": "en di da im is current",
    # Listed so that a header which runs them together can be taken apart.
    "itself": """battery charge level pct percent percentage reserved booked type max now part band
        bin bucket period window range interval block last reported updated update""",
}
# These count things only where they lead: "number of bikes", but "bike number".
_NUMBER_OF = {"n", "nb", "nbr", "no", "num", "number", "nombre", "numero", "cantidad", "aantal"}
# The cells of a flag, in lower case.
YES = frozenset({"1", "true", "t", "yes", "y"})
NO = frozenset({"0", "false", "f", "no", "n"})
_PHRASES = re.compile(r"\b(pick|drop|check|checked) (up|off|out|in)\b")  # each is one word
_CAMEL_CASE_GAP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_SIDES = frozenset({"start", "end", "start?", "end?"})
_MAX_COMPOUND_LENGTH = 40  # a longer token is not searched for words that were run together
_MAX_HEADER_LENGTH = 80  # a cell this long is prose


def _meanings_by_word(*vocabularies: dict[str, str]) -> dict[str, set[str]]:
    by_word: dict[str, set[str]] = {}
    for vocabulary in vocabularies:
        for meaning, words in vocabulary.items():
            for word in words.split():
                by_word.setdefault(word, set()).add(meaning)
    return by_word


_MEANINGS = _meanings_by_word(WORDS)
_ALL_MEANINGS = _meanings_by_word(WORDS, _NARROW_WORDS)


def fits(header: str, pattern: str) -> bool:
    """Whether a header's words are those of a pattern, in any order and beside any filler.

    A term in capitals is a meaning, and any other is that very word. `a|b` is either, `a?` may be
    missing, `!a` must be, and `*` allows any further words. `=name` is a field of that name.

    >>> fits("Nombre de vélos disponibles", "VEHICLE NUMBER_OF? AVAILABLE?")
    True
    >>> fits("Bike type", "VEHICLE"), fits("Bike type", "VEHICLE *"), fits("Bike type", "* !type")
    (False, True, False)
    """
    if pattern.startswith("="):
        return bare(header) == bare(pattern)
    words = senses(header)
    allowed = {"FILLER"}
    for term in pattern.removesuffix(" *").replace("* ", "").split():
        either = set(term.strip("?!").split("|"))
        is_there = any(word & either for word in words)
        if is_there if term.startswith("!") else not (is_there or term.endswith("?")):
            return False
        allowed |= either
    return "*" in pattern or all(word & allowed for word in words)


@functools.lru_cache(maxsize=4096)
def senses(header: str) -> tuple[frozenset[str], ...]:
    """For each word of a header: that word, and its meanings in capitals."""
    words = [word for token in tokens(header) for word in _words_in(token, True) or (token,)]
    found = [{word, *map(str.upper, _ALL_MEANINGS.get(word, ()))} for word in words]
    if words and words[0] in _NUMBER_OF:
        found[0].add("NUMBER_OF")
    return tuple(map(frozenset, found))


def meanings(header: str) -> tuple[frozenset[str], int]:
    """What a header's words mean, and how many of them are unknown.

    >>> known, unknown = meanings("STARTSTATIONLATITUDE")
    >>> sorted(known), unknown
    (['lat', 'start', 'station'], 0)
    """
    known: set[str] = set()
    unknown = 0
    for token in tokens(header):
        words = _words_in(token)
        if not words:
            unknown += 1
        for word in words:
            known |= _MEANINGS[word]
    if known.isdisjoint(("start", "end")):
        if "end?" in known:
            known.add("end")
        elif "start?" in known:
            known.add("start")
    return frozenset(known - {"start?", "end?"}), unknown


def subject(header: str) -> tuple[str, ...]:
    """What a header is about, whichever end of the trip it is for.

    >>> subject("Census Tract Start") == subject("end_census_tract") != subject("End District")
    True
    """
    words = (word for token in tokens(header) for word in _words_in(token) or (token,))
    return tuple(sorted(word for word in words if _SIDES.isdisjoint(_MEANINGS.get(word, ()))))


def is_understood(cell: str) -> bool:
    """Whether a cell is made of header words only."""
    if not 1 < len(cell) < _MAX_HEADER_LENGTH:
        return False
    known, unknown = meanings(cell)
    return bool(known) and not unknown


def simplified(text: str) -> str:
    """Text without its case, accents, spacing and punctuation, for comparing.

    >>> simplified(" Départ_ID ")
    'departid'
    """
    return "".join(tokens(text))


def bare(header: object) -> str:
    """A header in lower case, without spaces or marks. Unlike `simplified`, it keeps accents."""
    return re.sub(r"[\W_]+", "", str(header).casefold())


def tokens(header: str) -> list[str]:
    """The words of a text, in lower case and without accents.

    >>> tokens("PULocationID"), tokens("Drop-off Café #")
    (['pu', 'location', 'id'], ['dropoff', 'cafe', 'no'])
    """
    decomposed = unicodedata.normalize("NFKD", header)
    unaccented = "".join(char for char in decomposed if not unicodedata.combining(char))
    text = unicodedata.normalize("NFC", unaccented)  # puts Korean syllables together again
    text = _CAMEL_CASE_GAP.sub(" ", text.replace("#", " no ")).casefold()
    spaced = " ".join(re.findall(r"[^\W_]+", text))
    return _PHRASES.sub(r"\1\2", spaced).split()


def _words_in(token: str, narrow: bool = False) -> tuple[str, ...]:
    """The known words that a token is made of; none if any part of it is unknown."""
    return _split_compound(token, narrow) if len(token) <= _MAX_COMPOUND_LENGTH else ()


@functools.lru_cache(maxsize=4096)
def _split_compound(token: str, narrow: bool = False) -> tuple[str, ...]:
    """A run-together token as the fewest known words. An s may link or end them.

    >>> _split_compound("startstationid"), _split_compound("ankunftszeit")
    (('start', 'station', 'id'), ('ankunft', 'zeit'))
    """
    known = _ALL_MEANINGS if narrow else _MEANINGS
    if token in known:
        return (token,)
    ways = []
    # Words of one letter, such as "o" and "d", would be found in anything.
    for cut in range(2, len(token)):
        word, rest = token[:cut], token[cut:]
        if word not in known:
            continue
        if rest == "s":
            return (word,)
        tails = [rest, rest[1:]] if rest.startswith("s") else [rest]
        for tail in tails:
            later_words = _split_compound(tail, narrow) if len(tail) > 1 else ()
            if later_words:
                ways.append((word, *later_words))
    return min(ways, key=len, default=())
