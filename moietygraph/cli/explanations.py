"""Print what `trace` and `explain` find."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from moietygraph.cli.options import Format
from moietygraph.cli.output import notify, print_json, print_rows, print_table, printable, say
from moietygraph.phrases import counted
from moietygraph.store.base import Answer, Row

_MOST_ROWS = 25
_MOST_REACTIONS = 3
_MOST_SOLE_CAUSES = 5

_ATOM_COLUMNS = ("atom", "element", "bonded_to")
_CUT_COLUMNS = (
    *("atom", "other_atom", "elements", "moiety", "other_moiety"),
    *("reaction", "cause", "species", "via", "against"),
)
_CAUSES = {
    "breaks": "breaks the bond",
    "separates": "sends its ends to different molecules",
    "swaps": "swaps an end for another atom",
}


def print_trace(found: Row, output: Format, *, everything: bool, ignoring: bool) -> None:
    if output is Format.JSON:
        print_json(found)
        return
    headline, rows = _traced(found)
    direction = _direction(found["one_way_reactions"], ignoring)
    if output is Format.CSV:
        notify(direction)
        print_rows(rows, output)
        return
    _print_structure(found)
    say(headline)
    if rows:
        print()
        cells = [[row[column] for column in rows.columns] for row in rows]
        # A list of all atoms is for finding one's own, and a chain is of no use in part.
        whole = everything or found["to"] is not None or rows.columns[0] == "atom"
        _print_some(rows.columns, cells, None if whole else _MOST_ROWS)
    say(direction)


def _traced(found: Row) -> tuple[str, Answer]:
    species, to, atoms = found["species"], found["to"], found["atoms"]
    if atoms[0]["destinations"] is None:
        return _each_atom(species, to, atoms)
    (atom,) = atoms
    subject = f"Atom {atom['atom']} ({atom['element']}) of {species}"
    if to is None:
        reach = counted(atom["species_reached"], "other species", "other species")
        places = counted(len(atom["destinations"]), "other atom")
        return f"{subject} can become {places}, and reach {reach}.", atom["destinations"]
    if atom["chain"] is None:
        return f"{subject} cannot reach {to}.", Answer(atom["destinations"].columns)
    return (
        f"{subject} reaches {to} in {counted(len(atom['chain']), 'reaction')}. By any chain, it "
        f"can become these atoms of {to}: {_ranges(atom['arrives_at'])}.",
        atom["chain"],
    )


def _each_atom(species: str, to: str | None, atoms: list[Row]) -> tuple[str, Answer]:
    if to is None:
        headline = f"How many other species each atom of {species} can reach. Name one to see them."
        return headline, Answer((*_ATOM_COLUMNS, "species_reached"), atoms)
    rows = [
        atom
        | {
            "steps": len(atom["chain"]),
            "arrives_at": _ranges(atom["arrives_at"]),
            "shortest_chain": [step["reaction"] for step in atom["chain"]],
        }
        for atom in atoms
        if atom["chain"] is not None
    ]
    headline = f"{len(rows):,} of {counted(len(atoms), 'atom')} of {species} can reach {to}."
    return headline, Answer((*_ATOM_COLUMNS, "arrives_at", "steps", "shortest_chain"), rows)


def _direction(one_way: int, ignoring: bool) -> str:
    if one_way:
        return (
            f"Direction is followed in the {counted(one_way, 'reaction')} that the model makes "
            "one-way; any others run both ways."
        )
    why = "as asked" if ignoring else "since no model makes a reaction one-way"
    return f"Direction is ignored, {why}."


def print_explanation(found: Row, output: Format, *, everything: bool) -> None:
    if output is Format.JSON:
        print_json(found)
        return
    cuts, pieces = found["cuts"], found["pieces"]
    if output is Format.CSV:
        print_rows(Answer(_CUT_COLUMNS, (row for cut in cuts for row in _cut_rows(cut))), output)
        return
    most = None if everything else _MOST_ROWS
    _print_structure(found)
    say(
        f"{found['species']} ({found['formula']}) is {counted(len(pieces), 'piece')}, "
        f"with {counted(len(cuts), 'bond')} cut."
    )
    print()
    _print_some(("moiety", "formula", "atoms", "found"), _piece_cells(pieces), most)
    if cuts:
        print()
        cells = [_cut_cells(cut, found["species"], everything) for cut in cuts]
        _print_some(("cut", "between", "reactions", "the most telling", "others"), cells, most)
    if not all(cut["complete"] for cut in cuts):
        say("Cuts marked (nearest) reach too many species to follow, and may have more reactions.")
    if sole := found["sole_causes"]:
        print()
        say("These reactions make a cut alone. If it is unexpected, check their mappings:")
        cells = [list(cause.values()) for cause in sole]
        _print_some(list(sole[0]), cells, None if everything else _MOST_SOLE_CAUSES)


def _piece_cells(pieces: list[Row]) -> list[list[Any]]:
    cells = []
    for moiety, group in groupby(pieces, lambda piece: piece["moiety"]):
        instances = list(group)
        atoms = " | ".join(_ranges(piece["atoms"]) for piece in instances)
        times = f"{len(instances)} x " * (len(instances) > 1)
        cells.append([moiety, times + instances[0]["formula"], atoms, instances[0]["label"]])
    return cells


def _cut_cells(cut: Row, species: str, everything: bool) -> list[Any]:
    bond = "-".join(f"{e}:{n}" for e, n in zip(cut["elements"], cut["atoms"], strict=True))
    reasons = cut["reactions"]
    others = [reason["reaction"] for reason in reasons[1:]]
    if not everything and len(others) > _MOST_REACTIONS + 1:
        others[_MOST_REACTIONS:] = ["..."]
    told = _told(reasons[0], species) if reasons else "none: the ends travel together"
    marks = [] if cut["complete"] else ["(nearest)"]
    return [bond, cut["moieties"], len(reasons), told, others + marks]


def _told(reason: Row, species: str) -> str:
    text = f"{reason['reaction']} {_CAUSES[reason['cause']]}"
    if reason["via"] or reason["species"] != species:
        text += f" in {reason['species']} (via {', '.join(reason['via'])})"
    return text + (f", unlike {reason['against']}" if reason["against"] else "")


def _cut_rows(cut: Row) -> list[Row]:
    ends = (*cut["atoms"], "-".join(cut["elements"]), *cut["moieties"])
    bond = dict.fromkeys(_CUT_COLUMNS) | dict(zip(_CUT_COLUMNS, ends, strict=False))
    return [bond | reason for reason in cut["reactions"] or [{}]]


def _print_structure(found: Row) -> None:
    # Unwrapped, so that it can be pasted into a drawing program.
    print(printable(f"{found['species']}, with its atoms' numbers: {found['smiles']}"))


def _print_some(columns: Sequence[str], cells: list[list[Any]], most: int | None) -> None:
    print_table(columns, cells[:most])
    if most is not None and len(cells) > most:
        say(f"... and {len(cells) - most:,} more, which --all lists.")


def _ranges(numbers: list[int]) -> str:
    """Shorten ascending numbers.

    Examples
    --------
    >>> _ranges([1, 2, 3, 5, 7, 8])
    '1-3, 5, 7-8'
    """
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
