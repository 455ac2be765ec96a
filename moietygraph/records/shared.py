"""Links from a network's own nodes to the nodes that networks share."""

from dataclasses import dataclass

from moietygraph.records.columns import Ints, Texts


@dataclass(frozen=True, eq=False)
class SharedLinks:
    """Distinct shared nodes, and which species, reaction or moiety leads to which."""

    nodes: dict[str, Texts]
    """A column per property of the shared label, ``key`` among them."""
    owner: Ints
    node: Ints
