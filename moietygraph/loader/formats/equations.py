"""Reaction equations as COBRA, KEGG, Rhea and people write them."""

import re
from dataclasses import dataclass
from fractions import Fraction

from moietygraph.loader import limits
from moietygraph.loader.faults import Fault
from moietygraph.phrases import quoted
from moietygraph.records.reactions import Direction

# The COBRA Toolbox writes "->" in RXN files for reversible reactions too.
_DIRECTIONS: dict[str, Direction] = {
    **dict.fromkeys(("<==>", "<-->", "<=>", "<->", "⇌", "⇄", "⇋", "↔", "⟷", "⇔"), "both"),
    **dict.fromkeys(("-->", "==>", "=>", "→", "⟶", "⇒"), "forward"),
    **dict.fromkeys(("<--", "<==", "<=", "<-", "←", "⟵"), "backward"),
    **dict.fromkeys(("<?>", "->", "="), "unknown"),
}
_ARROWS = "|".join(map(re.escape, _DIRECTIONS))
_SPACED_ARROW = re.compile(f" ({_ARROWS}) ")
_TIGHT_ARROW = re.compile(f"({_ARROWS.removesuffix('|=')})")
_TIGHT_PLUS = re.compile(r" \+ |(?<=[^ (])\+(?=[\w(])")
_COEFFICIENT = re.compile(r"\(?([0-9]{1,30}(?:\.[0-9]{0,30}|/[1-9][0-9]{0,3})?)\)?(?: ?\* ?| )(.+)")
_COMMON_COMPARTMENT = re.compile(r"(\[\w{1,2}\]) ?: ?")

Term = tuple[Fraction | int, str]


@dataclass(frozen=True)
class Equation:
    """Coefficients and names, in the order written."""

    left: tuple[Term, ...]
    right: tuple[Term, ...]
    direction: Direction


def has_arrow(text: str) -> bool:
    """Tell whether a text has the shape of an equation."""
    return _sides(text) is not None


def parse_equation(text: str, coefficients: bool = True) -> Equation | None:
    """Read a tidy equation, or give None for any other text.

    Parameters
    ----------
    coefficients : bool
        False takes a leading number as part of the name, as in ``2 oxoglutarate``.

    Examples
    --------
    >>> equation = parse_equation("2 adp[c] <=> amp[c] + atp[c]")
    >>> equation.left, equation.direction
    (((2, 'adp[c]'),), 'both')
    """
    compartment = ""
    if common := _COMMON_COMPARTMENT.match(text):
        compartment, text = common[1], text[common.end() :]
    if not (sides := _sides(text)):
        return None
    left, right = (
        tuple(_term(term + compartment, coefficients) for term in side) for side in sides[::2]
    )
    return Equation(left, right, _DIRECTIONS[sides[1]])


def _sides(text: str) -> tuple[list[str], str, list[str]] | None:
    # Names hold arrows and plus signs too, as in (1->4)-glucan and NAD+: spaces tell them apart.
    if len(parts := _SPACED_ARROW.split(text)) == 3:
        left, right = parts[0].split(" + "), parts[2].split(" + ")
    elif len(parts := _TIGHT_ARROW.split(text)) == 3 and parts[0].count("(") == parts[0].count(")"):
        left, right = _TIGHT_PLUS.split(parts[0]), _TIGHT_PLUS.split(parts[2])
    else:
        return None
    left, right = ([term.strip() for term in side] for side in (left, right))
    return (left, parts[1], right) if all(left + right) else None


def _term(text: str, coefficients: bool) -> Term:
    match = _COEFFICIENT.fullmatch(text) if coefficients else None
    if not match:
        return 1, text
    coefficient = int(match[1]) if match[1].isdigit() else Fraction(match[1])
    if coefficient > limits.COEFFICIENT:
        raise Fault(
            f"the coefficient in {quoted(text)} is past the limit of {limits.COEFFICIENT:,}",
            "too-large",
        )
    return coefficient, match[2]
