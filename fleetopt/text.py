"""How results are written: numbers, names, sentences and tables. Users' text stays text."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import field, fields
from html import escape
from typing import Any

# Control characters, and the marks that reorder text on a screen.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: object) -> str:
    r"""The text on one line, with nothing that a terminal would obey.

    >>> plain("Quay\x1b[2J\nside")
    'Quay [2J side'
    """
    return _CONTROLS.sub(" ", str(text))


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


def in_currency(amount: float, currency: str | None, exactly: bool = False) -> str:
    """Unless it is a price, to three significant digits, since a forecast is no more exact.

    >>> in_currency(464_806, "£"), in_currency(-2_127_000, "EUR"), in_currency(87.64, None)
    ('£465,000', '-2,130,000 EUR', '88')
    """
    number = f"{abs(float(f'{amount:.3g}')):,.0f}"
    if exactly:
        number = re.sub(r"\.\d$", r"\g<0>0", f"{abs(amount):,.8g}")  # 0.2 is written 0.20
    if currency and len(currency) == 1 and not currency.isalpha():
        number = f"{plain(currency)}{number}"
    elif currency:
        number = f"{number} {plain(currency)}"
    return f"-{number}" if amount < 0 else number


def span(shares: tuple[float, float]) -> str:
    return " to ".join(map(percent, shares))


ROWS_SHOWN = 5  # of a ranking, so that a summary fits on one screen
_NARROWEST = 40  # characters in a line
_WIDEST = 88
_COLUMN_WIDTH = 10


def paragraph(*sentences: str) -> str:
    text = plain(" ".join(filter(None, sentences)))
    terminal = shutil.get_terminal_size(fallback=(_WIDEST, 24))
    width = min(max(terminal.columns, _NARROWEST), _WIDEST)
    return textwrap.fill(text, width, break_on_hyphens=False)


def lines(*texts: str) -> str:
    """Each text starts a line of its own."""
    return "\n".join(paragraph(text) for text in texts if text)


def blocks(*parts: str) -> str:
    """Parts that are already laid out, with a blank line between them."""
    return "\n\n".join(filter(None, parts))


def listed(title: str, rows: Iterable[tuple[str, str]], *after: str) -> str:
    """A title over rows of a number and its meaning, then any closing sentences."""
    entries = [f"{number:>{_COLUMN_WIDTH}}  {plain(meaning)}" for number, meaning in rows]
    return "\n".join(filter(None, [paragraph(title), *entries, paragraph(*after)]))


def columns(title: str, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Numbers under their headings. A last cell beyond those is text, and may be of any width."""
    rows = list(rows)
    by_column = zip(heading, *rows, strict=False)
    widths = [max(2 + max(map(len, cells)), _COLUMN_WIDTH) for cells in by_column]

    def line(cells: Sequence[str]) -> str:
        numbers = "".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=False))
        return "  ".join([numbers, *map(plain, cells[len(widths) :])]).rstrip()

    return "\n".join([paragraph(title), line(heading), *map(line, rows)])


class Summarised:
    def summarise(self) -> str:
        """The result on one screen."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self.summarise()

    def _repr_html_(self) -> str:
        headline, _, rest = str(self).partition("\n\n")
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(headline)}</b></p>'
            f"<pre>{escape(rest)}</pre></div>"
        )


def working_data(**default: Any) -> Any:
    """A field that fleetopt's own packages work from. It is no part of the public interface."""
    return field(repr=False, compare=False, metadata={"working": True}, **default)


def public_fields(record: Any) -> list[str]:
    return [each.name for each in fields(record) if not each.metadata.get("working")]


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
