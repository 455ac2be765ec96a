"""From a library of reactions to a network, or to a list of what is wrong with them."""

from dataclasses import dataclass
from typing import Any

from moietygraph.loader.faults import describe
from moietygraph.loader.library import Library
from moietygraph.loader.options import LoadOptions
from moietygraph.records.network import Network
from moietygraph.records.provenance import Provenance
from moietygraph.records.reactions import Problem


@dataclass(frozen=True)
class CheckReport:
    """What is wrong with a library's reactions."""

    problems: list[Problem]
    reactions: int
    usable: int
    notices: list[str]


def check_library(library: Library, options: LoadOptions, model: Any = None) -> CheckReport:
    """List what `build_network` would skip."""
    usable = len(library.reactions)
    return CheckReport(library.problems, usable + len(library.problems), usable, library.notices)


def build_network(library: Library, options: LoadOptions, model: Any = None) -> Network:
    """Make one network of a library's usable reactions."""
    from moietygraph.loader.assemble import assemble
    from moietygraph.loader.pairing.as_mapped import pair_as_mapped

    provenance = Provenance(
        pairing="as-mapped",
        sources=library.sources,
        options=options.as_json(),
        skipped={problem.reaction: describe(problem) for problem in library.problems},
    )
    return assemble(pair_as_mapped(library.reactions), provenance)
