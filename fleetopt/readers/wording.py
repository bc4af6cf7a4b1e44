"""Phrases that the readers' messages share."""


def option(keyword: str, example: str = "") -> str:
    """Name an option for users of the command line and of Python.

    >>> option("date_order", "dmy")
    '--date-order dmy (Python: date_order=)'
    """
    return f"{('--' + keyword.replace('_', '-') + ' ' + example).strip()} (Python: {keyword}=)"


def column_option(*roles: str) -> str:
    """Say how to name the columns that play these roles.

    >>> column_option("start")
    '--column start=HEADER (Python: columns=)'
    """
    return " ".join(f"--column {role}=HEADER" for role in roles) + " (Python: columns=)"


def shown(value: object, most: int = 60) -> str:
    """A user's value in quotes, cut short, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= most else text[: most - 1] + "…")
