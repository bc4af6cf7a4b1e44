"""What operators write in a station column when the trip did not end at a station."""

import re

from fleetopt.readers.columns.vocabulary import meanings, tokens

# A phrase counts only if it has no other words, so "Outside Waverley Station" is a station.
# It needs a word for "away" and one for a place, or else a word that says it alone.
_AWAY = """outside out off no not non none without beyond away free flex unassigned undefined
    ausserhalb ohne kein keine keiner nicht frei freie hors sans aucune aucun pas dehors libre
    fuera sin ninguna fora sem nenhuma fuori senza nessuna buiten geen zonder utenfor uten ingen
    utanfor utan udenfor uden ulkopuolella ei ilman poza bez brak mimo kivul nincs afara fara
    izvan izven disi dışı dışında yok вне без нет поза εκτος"""
_PLACE = """station stations dock docks docking hub hubs rack kiosk stand zone zones area bounds
    boundary boundaries range system network service coverage parking float floating city limits
    stationen gebiet gebiets geschaftsgebiet geschaftsgebiets bediengebiet bediengebiets borne
    limites estacion estaciones zona base estacao estacio doca stazione stallo postazione gebied
    stasjon stativ omrade omradet zon aseman asemaa aseman alueen alue stacja stacji strefa strefy
    stanici stanice stanicu zonu allomason allomas statie statiei postaje istasyon станции
    станция станцією станціею зоны σταθμου"""
_LINKS = """a an the of at in from any to bike return returned der des einer eines von de du d la le
    l une una del di da do dalla della van het een en et for af av oficjalna official"""
_ALONE = """outside dockless freefloating freefloat floating flexzone stationless stationslos
    undocked offstation nostation outofbounds oob outofhub offsite elsewhere ausserhalb"""
# Chinese, Japanese and Korean phrases, which do not come apart into words at spaces.
_UNSPACED = re.compile(
    "站外|无站点|無站點|非站点|非站點|区域外|區域外|ポート外|ステーション外|エリア外|대여소외|대여소밖|구역외"
)
_DIGIT = re.compile("[0-9]")  # none of these phrases has one, and most ids do
_UNKNOWN = """unknown unspecified missing unbekannt inconnu inconnue desconocido desconocida
    desconhecido desconhecida sconosciuto sconosciuta onbekend ukjent ukendt okand tuntematon
    nieznana nieznany brak"""
_AWAY_WORDS = frozenset(tokens(_AWAY))
_PLACE_WORDS = frozenset(tokens(_PLACE))
_LINK_WORDS = frozenset(tokens(_LINKS))
_ALONE_WORDS = frozenset(tokens(_ALONE))
_UNKNOWN_WORDS = frozenset(tokens(_UNKNOWN))


def means_no_station(label: str) -> bool:
    """Whether a label says "outside a station" or "out of bounds", in any language we know.

    >>> [means_no_station(text) for text in ("Poza stacją", "OUT_OF_BOUNDS", "Outside Town Hall")]
    [True, True, False]
    """
    if _DIGIT.search(label):
        return False
    if _UNSPACED.fullmatch("".join(label.split())):
        return True
    in_order = tokens(label)
    words = set(in_order) - _LINK_WORDS
    if "#" in label or not words <= _AWAY_WORDS | _PLACE_WORDS | _ALONE_WORDS:
        return False
    says_free = not words.isdisjoint(("free", "libre", "frei", "freie"))
    if says_free and words.isdisjoint(("float", "floating")):  # "Free Parking" is a name
        return False
    if words & _ALONE_WORDS:
        return True
    no_means_number = "no" in in_order[1:]  # as in "Station No. A"
    return bool(words & _AWAY_WORDS and words & _PLACE_WORDS) and not no_means_number


def means_unknown(label: str) -> bool:
    """Whether a label says only that the station is not known."""
    if _DIGIT.search(label):
        return False
    words = set(tokens(label))
    return bool(words & _UNKNOWN_WORDS) and words <= _UNKNOWN_WORDS | _PLACE_WORDS | {"location"}


def names_a_vehicle(label: str, digits: int = 3) -> bool:
    """Whether a label is a word for a vehicle and at least so many digits, as "BIKE 70837" is."""
    match = re.fullmatch(rf"([^\d]+)\d{{{digits},}}", label)
    if not match:
        return False
    known, unknown = meanings(match[1])
    return known - {"id"} == {"vehicle"} and not unknown
