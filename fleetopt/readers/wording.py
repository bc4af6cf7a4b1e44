"""Phrases that the readers' messages share."""

import re

BY_THE_STEADY_MODEL = "in the steady model"  # ends each sentence that gives such a fleet


def option(keyword: str, example: object = None) -> str:
    """Name a reading option, with a value to try if there is one.

    >>> option("date_order", "dmy"), option("period")
    ("`date_order='dmy'`", '`period=`')
    """
    return f"`{keyword}={'' if example is None else repr(example)}`"


def column_option(*roles: str) -> str:
    """Say how to name the columns that play these roles.

    >>> print(column_option("start"))
    `columns={'start': 'HEADER'}`
    """
    return option("columns", dict.fromkeys(roles, "HEADER"))


def shown(value: object, most: int = 60) -> str:
    """A user's value in quotes, cut short, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= most else text[: most - 1] + "…")


def without_steady_figures(warning: str) -> str:
    """The warning without any sentence that gives a fleet by the steady model.

    >>> without_steady_figures(f"It is odd. It takes 1,200 {BY_THE_STEADY_MODEL}. Drop it.")
    'It is odd. Drop it.'
    """
    if BY_THE_STEADY_MODEL not in warning:
        return warning  # and a `Note` stays one
    return re.sub(rf" [^.]* {BY_THE_STEADY_MODEL}\.", "", warning)
