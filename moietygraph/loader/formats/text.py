"""Turn bytes into text, however Windows or a spreadsheet saved them."""

import codecs
import re
import unicodedata

from moietygraph.loader.faults import Fault

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile(r"\r\r?\n|\r")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]+")
_PADDING = re.compile(r'(?<!\0)\0{1,255}+(?=[\t\n,;|"])')  # As fixed-width exports fill a cell.
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = ("Cc", "Cf", "Cs")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """Give a file's text with Unix line ends, and whether its code page had to be guessed."""
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    stated = stated or _unmarked_utf16(data)
    guessed = False
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeError as error:
        if stated:
            line = data.count(b"\n", 0, getattr(error, "start", 0))
            raise Fault(
                f"the text is not valid {stated}; save it as UTF-8, or give --encoding", line=line
            ) from None
        # Byte by byte, since a UTF-8 file may have had one name pasted into it.
        text = _ESCAPED_BYTE.sub(_as_cp1252, data.decode("utf-8", "surrogateescape"))
        guessed = True
    if "\r" in text:
        text = _LINE_END.sub("\n", text)
    # Joined files have marks in the middle; old programs pad the end.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
        raise Fault("this is a binary file, not text")
    return text, guessed


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    return None


def tidy(text: str) -> str:
    r"""Make names that look the same be the same: one kind of space, nothing invisible.

    Examples
    --------
    >>> tidy(" acetyl\u00a0 CoA\u200b")
    'acetyl CoA'
    """
    text = " ".join(text.split())
    if text.isascii() and text.isprintable():
        return text
    text = _COLOUR.sub("", text)
    visible = "".join(c for c in text if unicodedata.category(c) not in _INVISIBLE)
    return unicodedata.normalize("NFC", " ".join(visible.split()))
