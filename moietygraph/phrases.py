"""Put counts, lists and users' text into messages."""

from collections.abc import Iterable


def counted(number: int, singular: str, plural: str = "") -> str:
    """Put a number before its noun.

    Examples
    --------
    >>> counted(1, "moiety", "moieties"), counted(1200, "atom")
    ('1 moiety', '1,200 atoms')
    """
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items, and count the rest.

    Examples
    --------
    >>> some("abcd", most=2)
    'a, b and 2 more'
    """
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def quoted(text: str, most: int = 60) -> str:
    """Quote the user's text in a message, cut to a length that can be read."""
    return repr(text if len(text) <= most else text[:most] + "...")
