"""How numbers and names are written in every report. Users' text stays text."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

from fleetopt.privacy import without_quotes

if TYPE_CHECKING:  # `fleetopt size` uses this module and loads no NetworkX
    from fleetopt.network.arrays import Demand

# Control characters, and the marks that reorder text on a screen.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`])")
_OPTION = re.compile(r"--[a-z]|`\w+=")
_OPTION_AS_ASIDE = re.compile(r" \(`\w+=[^`]*`\)|; `\w+=[^`]*`[^.]*")


def plain(text: object) -> str:
    r"""The text on one line, with nothing that a terminal would obey.

    >>> plain("Quay\x1b[2J\nside")
    'Quay [2J side'
    """
    return _CONTROLS.sub(" ", str(text))


def name_of(demand: "Demand", node: Hashable) -> str:
    return plain(demand.names[demand.index[node]])


def without_options(warning: str) -> str:
    """A page's readers do not run the program, so advice on its options is left out.

    >>> without_options("It costs 0.2 (`vehicle_cost=`). It is a guess; `a=` helps. Give `b=6`.")
    'It costs 0.2. It is a guess.'
    """
    first, *others = _SENTENCE_END.split(_OPTION_AS_ASIDE.sub("", without_quotes(warning)))
    return " ".join([first, *(sentence for sentence in others if not _OPTION.search(sentence))])


def percent(share: float) -> str:
    """One decimal, or as many as it takes not to claim 100%.

    >>> percent(0.90005), percent(0.99999)
    ('90.0%', '99.999%')
    """
    decimals = next((d for d in range(1, 7) if round(100 * share, d) < 100), 1)
    return f"{share:.{decimals}%}"


def rounded(number: float, digits: int = 4) -> str:
    """So many significant digits, but never fewer than the integer part has.

    >>> rounded(9.03382), rounded(0.491447), rounded(12345.6)
    ('9.034', '0.4914', '12,346')
    """
    if abs(number) >= 10 ** (digits - 1):
        return f"{number:,.0f}"
    return f"{number + 0.0:.{digits}g}"  # adding 0 turns -0.0 into 0.0


def money(amount: float) -> str:
    """Two decimals, or two significant digits of an amount that is too small for those.

    >>> money(1234.5), money(0.00123)
    ('1,234.50', '0.0012')
    """
    return f"{amount:,.2f}" if abs(amount) >= 0.1 or amount == 0 else f"{amount:.2g}"


def in_currency(amount: float, currency: str | None) -> str:
    """To three significant digits, since a year's figure is no more exact.

    >>> in_currency(464_806, "£"), in_currency(-2_127_000, "EUR"), in_currency(87.64, None)
    ('£465,000', '-2,130,000 EUR', '88')
    """
    number = f"{abs(float(f'{amount:.3g}')):,.0f}"
    if currency and len(currency) == 1 and not currency.isalpha():
        number = f"{plain(currency)}{number}"
    elif currency:
        number = f"{number} {plain(currency)}"
    return f"-{number}" if amount < 0 else number


def span(shares: tuple[float, float]) -> str:
    return " to ".join(map(percent, shares))
