"""Where a network came from, and what the loader has to say about it."""

from dataclasses import dataclass, field
from typing import Any

from moietygraph.version import __version__


@dataclass(frozen=True)
class Provenance:
    """Everything here is plain JSON."""

    pairing: str = "canonical"
    """``canonical`` or ``as-mapped``."""
    hydrogens: str = "kept"
    """``kept`` where hydrogens are atoms of the network, ``dropped`` where it is heavy atoms."""
    sources: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    """Why each unusable reaction was left out, by id, naming its file."""
    notices: list[str] = field(default_factory=list)
    """Whatever else the user should know, a sentence or two each."""
    coverage: dict[str, Any] | None = None
    """With a model: its ``model`` name and how many reactions are ``mapped``, ``unmapped``
    and ``exchanges``."""
    version: str = __version__
