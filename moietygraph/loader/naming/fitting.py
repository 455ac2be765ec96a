"""Lay one reaction's titles and equation over its molecules, leaving open what must be matched."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from moietygraph.loader.faults import Fault
from moietygraph.loader.formats.equations import Equation, Term, parse_equation
from moietygraph.loader.naming.matching import Side
from moietygraph.loader.naming.names import (
    is_lone_hydrogen,
    name_in_title,
    names_proton,
    split_compartment,
)
from moietygraph.phrases import quoted
from moietygraph.records.reactions import Direction, Participant, Reaction

_OPPOSITE: dict[Direction, Direction] = {"forward": "backward", "backward": "forward"}


@dataclass(frozen=True, eq=False)
class SideFit:
    """What is known of the names on one side."""

    names: list[str]
    """Each molecule's name; empty where it is not known yet."""
    open_places: list[int]
    """The molecules that share out the names of `open`."""
    open: Side


@dataclass(frozen=True, eq=False)
class Fit:
    """A reaction with its equation laid over it."""

    reaction: Reaction
    sides: tuple[SideFit, SideFit]
    direction: Direction = "unknown"
    is_reversed: bool = False
    warning: str = ""


def fit_equation(reaction: Reaction) -> Fit:
    """Name what titles name, and list the equation's other names for matching.

    Raises
    ------
    Fault
        If names must come from the equation, and it does not count the molecules drawn.
    """
    equation = parse_equation(reaction.equation)
    by_title = _by_title(reaction.substrates), _by_title(reaction.products)
    if equation is None:
        unread = f"{quoted(reaction.equation)} is no equation, so it names no species"
        return Fit(reaction, by_title, warning=unread if reaction.equation else "")
    if all(map(_spells_out, by_title, (equation.left, equation.right))):
        return Fit(reaction, by_title, equation.direction)
    fit = next(_fits(reaction, equation, False), None) or reversed_fit(reaction)
    if all(by_title[0].names + by_title[1].names):
        if fit and not any(side.open_places for side in fit.sides):
            return fit
        return reversed_fit(reaction, titled=True) or _titles_prevail(reaction, by_title, equation)
    if fit is None:
        written = (float(sum(n for n, _ in side)) for side in (equation.left, equation.right))
        raise Fault(
            "the equation has {:g} substrates and {:g} products, ".format(*written)
            + f"but {len(reaction.substrates)} and {len(reaction.products)} are drawn; draw a "
            "coefficient k as k molecules, and group the ions of a salt as in CXSMILES |f:0.1|",
            "equation",
        )
    return fit


def reversed_fit(reaction: Reaction, titled: bool = False) -> Fit | None:
    """Lay the equation's left side over the products; if `titled`, only where titles say so."""
    equation = parse_equation(reaction.equation)
    fit = next(_fits(reaction, equation, True), None) if equation else None
    return None if fit and titled and any(side.open_places for side in fit.sides) else fit


def _by_title(copies: Sequence[Participant]) -> SideFit:
    return SideFit([name_in_title(copy.species) for copy in copies], [], Side((), ()))


def _spells_out(side: SideFit, terms: Sequence[Term]) -> bool:
    """Tell whether titles are just the equation's terms, which is usual and quick to see."""
    drawn = {(side.names.count(name), name) for name in set(side.names)}
    return len(drawn) == len(terms) and drawn == set(terms)


def _titles_prevail(reaction: Reaction, sides: tuple[SideFit, SideFit], equation: Equation) -> Fit:
    # An equation in other words altogether is a description, not a contradiction.
    written = {name for _, name in equation.left + equation.right}
    warning = ""
    if not written.isdisjoint(sides[0].names + sides[1].names):
        drawn = " -> ".join(" + ".join(side.names) for side in sides)
        warning = f"the titles, which are used, read {quoted(drawn, 200)}, unlike the equation"
    return Fit(reaction, sides, equation.direction, warning=warning)


def _fits(reaction: Reaction, equation: Equation, is_reversed: bool) -> Iterator[Fit]:
    direction = equation.direction
    for reading, scale in _readings(reaction, equation):
        terms = (reading.right, reading.left) if is_reversed else (reading.left, reading.right)
        left = _fit_side(reaction.substrates, terms[0], scale)
        right = _fit_side(reaction.products, terms[1], scale)
        if left and right:
            direction = _OPPOSITE.get(direction, direction) if is_reversed else direction
            yield Fit(reaction, (left, right), direction, is_reversed)
            return


def _readings(reaction: Reaction, equation: Equation) -> Iterator[tuple[Equation, Fraction | int]]:
    """Read an equation as written; then scaled, as half an O2 must be; then with no coefficient."""
    yield equation, 1
    terms = equation.left + equation.right
    written = sum(count for count, name in terms if not names_proton(name))
    copies = reaction.substrates + reaction.products
    drawn = sum(not is_lone_hydrogen(copy.molecule) for copy in copies)
    if written and (drawn < written or any(count.denominator > 1 for count, _ in terms)):
        yield equation, Fraction(drawn) / written
    if literal := parse_equation(reaction.equation, coefficients=False):
        yield literal, 1


def _fit_side(
    copies: Sequence[Participant], terms: Sequence[Term], scale: Fraction | int
) -> SideFit | None:
    counts = [(count * scale, name) for count, name in terms]
    if any(count.denominator > 1 and not names_proton(name) for count, name in counts):
        return None
    written = [name for count, name in counts for _ in range(min(int(count), len(copies) + 1))]
    names = _titled(copies, written)
    unused = Counter(written) - Counter(names)
    remaining = [name for name in dict.fromkeys(written) for _ in range(unused[name])]
    places = [place for place, name in enumerate(names) if not name]
    if not (remaining or places):
        return SideFit(names, [], Side((), ()))

    # Either may leave protons out, so they are not counted unless the rest fails to add up.
    protons = [place for place in places if is_lone_hydrogen(copies[place].molecule)]
    others = [name for name in remaining if not names_proton(name)]
    if len(others) == len(places) - len(protons):
        for place, name in zip(protons, filter(names_proton, remaining), strict=False):
            names[place] = name
        remaining, places = others, [place for place in places if place not in protons]
    if len(remaining) != len(places):
        return None
    return SideFit(names, places, Side(remaining, [copies[place].molecule for place in places]))


def _titled(copies: Sequence[Participant], written: list[str]) -> list[str]:
    """Give each molecule the equation's name that its title is, with or without a compartment."""
    free, names = list(written), [""] * len(copies)
    for place, copy in enumerate(copies):
        if copy.species in free:
            names[place] = free.pop(free.index(copy.species))
    for place, copy in enumerate(copies):
        if not names[place] and (title := name_in_title(copy.species)):
            same = (name for name in free if title in (name, split_compartment(name)[0]))
            if name := next(same, ""):
                names[place] = free.pop(free.index(name))
    return names
