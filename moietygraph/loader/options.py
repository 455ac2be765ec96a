"""What a user can choose about a load. Light to import, so that the command line starts fast."""

import codecs
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from moietygraph.errors import InputError

PAIRINGS = ("canonical", "as-mapped")
HYDROGEN_MODES = ("auto", "keep", "drop")
_SELECTIONS = ("reactions", "exclude", "subsystems", "compartments")


@dataclass(frozen=True)
class LoadOptions:
    """How reactions are read, selected and paired.

    Attributes
    ----------
    pairing : {"canonical", "as-mapped"}
        Whether equivalent atoms are paired anew, or as the files pair them.
    hydrogens : {"auto", "keep", "drop"}
        ``auto`` keeps hydrogens where all are drawn and mapped, and drops them otherwise.
    strict : bool
        Fail on an unusable reaction instead of skipping it.
    species : path, optional
        A table of species ids with their SMILES or InChI.
    smiles_column, id_column, equation_column : str, optional
        A table's columns, where they do not have a usual name.
    encoding : str, optional
        The encoding of text files that have no byte-order mark.
    reactions, exclude, subsystems, compartments : tuple of str
        The subnetwork to load.

    Raises
    ------
    InputError
        If a value is none of those allowed.
    """

    pairing: str = "canonical"
    hydrogens: str = "auto"
    strict: bool = False
    species: str | Path | None = None
    smiles_column: str | None = None
    id_column: str | None = None
    equation_column: str | None = None
    encoding: str | None = None
    reactions: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    subsystems: tuple[str, ...] = ()
    compartments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _require_choice("pairing", self.pairing, PAIRINGS)
        _require_choice("hydrogens", self.hydrogens, HYDROGEN_MODES)
        if self.encoding is not None:
            _require_encoding(self.encoding)
        for name in _SELECTIONS:
            object.__setattr__(self, name, _texts(name, getattr(self, name)))

    def as_json(self) -> dict[str, Any]:
        """Give the options that are set, as a network records them."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: list(value) if name in _SELECTIONS else value if value is True else str(value)
            for name, value in values.items()
            if value
        }


def _require_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{value!r} is no value for {option}. Use {' or '.join(choices)}.")


def _require_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name)  # Codecs such as base64 exist, but are not for text.
    except (LookupError, ValueError):
        raise InputError(
            f"There is no text encoding {name!r}. Use a name such as utf-8, cp1252 or shift_jis."
        ) from None


def _texts(option: str, given: Any) -> tuple[str, ...]:
    try:
        texts = (given,) if isinstance(given, str) else tuple(given or ())
    except TypeError:
        texts = (given,)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"The option {option} takes a list of texts, not {given!r}.")
    return texts
