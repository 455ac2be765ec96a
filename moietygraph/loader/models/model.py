"""A COBRA model as plain data."""

from dataclasses import dataclass, field

from moietygraph.records.reactions import SpeciesInfo, UnmappedReaction

ModelReaction = UnmappedReaction
"""A model knows no mappings, so each of its reactions starts as an unmapped one."""


@dataclass(frozen=True, eq=False)
class Model:
    """What the loader needs of a COBRA model."""

    name: str
    """The default name of its network."""
    source: str
    """The file, as a message names it."""
    species: dict[str, SpeciesInfo]
    reactions: dict[str, ModelReaction]
    compartments: dict[str, str] = field(default_factory=dict)
    """Names by id, such as ``{"c": "cytosol"}``. A name may be empty."""
