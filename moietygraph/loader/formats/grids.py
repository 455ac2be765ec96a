"""The cells of delimited text and of workbooks, before anything is known of their columns."""

import csv
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from moietygraph.loader.faults import Fault
from moietygraph.loader.formats.text import tidy

DELIMITERS = ("\t", ",", ";", "|")

Cells = tuple[int, list[str]]
"""A row that is not empty: its line number and its tidy cells."""


def delimited(text: str, delimiter: str, most: int | None = None) -> list[Cells]:
    """Read all rows of a CSV or TSV text, or `most` of them."""
    with _cells_of_any_size(len(text)):
        rows = ((n, [tidy(cell) for cell in row]) for n, row in _rows(text.split("\n"), delimiter))
        return list(islice(((n, row) for n, row in rows if any(row)), most))


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    start = 0
    while start < len(lines):
        if '"' not in lines[start]:
            row, length = lines[start].split(delimiter), 1
        else:
            row, length = _quoted_row(lines, start, delimiter)
        yield start + 1, row
        start += length


def _quoted_row(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """Read a row whose cells may span lines. A quote left open must not swallow other rows."""
    ahead = lines[start : start + 50]
    reader = csv.reader((line + "\n" for line in ahead), delimiter=delimiter, skipinitialspace=True)
    row = next(reader)
    spanning = [cell for cell in row if "\n" in cell]
    if any(">>" in cell and delimiter in cell for cell in spanning):
        return lines[start].split(delimiter), 1
    return row, reader.line_num


@contextmanager
def _cells_of_any_size(size: int) -> Iterator[None]:
    usual = csv.field_size_limit()
    csv.field_size_limit(max(usual, size + 1))
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def sheets(data: bytes) -> dict[str, list[Cells]]:
    """Read the rows of each sheet of an xlsx workbook."""
    import openpyxl

    found = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            for sheet in openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Some programs state a wrong size.
                rows = ([_text(value) for value in row] for row in sheet.values)
                found[tidy(sheet.title)] = [(n, row) for n, row in enumerate(rows, 1) if any(row)]
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise Fault(f"the workbook cannot be read ({error}); save it again, or as CSV") from None
    return found


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else tidy(str(value))


def column_key(name: str) -> str:
    """Reduce a column's name to what matters in it.

    Examples
    --------
    >>> column_key("Mapped SMILES") == column_key("mapped_smiles")
    True
    """
    return "".join(filter(str.isalnum, name.casefold())) or name
