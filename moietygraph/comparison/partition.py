"""A network's species as molecules of heavy atoms, each divided into moiety instances."""

from dataclasses import dataclass
from functools import cached_property

import igraph
import numpy as np

from moietygraph.comparison.cuts import Cuts
from moietygraph.keys.compound import heavy_graphs
from moietygraph.records.columns import Ints, distinct_rows
from moietygraph.records.elements import HYDROGEN
from moietygraph.records.network import Network


@dataclass(frozen=True, eq=False)
class Molecule:
    """A species in canonical order: a place means the same in all species of its constitution."""

    atoms: list[int]
    """The network's atom at each place."""
    elements: list[int]
    instances: list[int]
    graph: igraph.Graph

    @cached_property
    def symmetries(self) -> list[list[int]]:
        """Permutations of the places that generate all its symmetries."""
        return list(self.graph.automorphism_group(color=self.graph.vs["colour"]))


@dataclass(eq=False)
class Partition:
    """What it takes to relate the moieties of one analysed network to another's."""

    name: str
    network: Network
    moiety_ids: list[str]
    labels: list[str]
    atom_instance: Ints
    instance_moiety: list[int]
    compounds: dict[int, str]
    """By species, as are `constitutions`."""
    constitutions: dict[int, str]
    skeletons: dict[int, str]
    """The key of each moiety that has heavy atoms."""

    def __post_init__(self) -> None:
        self._heavy = np.flatnonzero(self.network.atoms.element != HYDROGEN)
        self._graphs = heavy_graphs(self.network)
        self._molecules: dict[int, Molecule] = {}

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.network)

    @cached_property
    def sizes(self) -> list[int]:
        """How many heavy atoms each instance has."""
        counts = np.bincount(self.atom_instance[self._heavy], minlength=len(self.instance_moiety))
        return list(counts.tolist())

    @cached_property
    def carried(self) -> dict[int, frozenset[int]]:
        """Each species' moieties, apart from those of hydrogen alone."""
        moieties = np.array(self.instance_moiety)[self.atom_instance[self._heavy]]
        entries, _ = distinct_rows(self.network.atom_species[self._heavy], moieties)
        found: dict[int, list[int]] = {}
        for species, moiety in np.column_stack(entries).tolist():
            found.setdefault(species, []).append(moiety)
        return {species: frozenset(own) for species, own in found.items()}

    @cached_property
    def holders(self) -> dict[int, list[int]]:
        """The species of each moiety of several heavy atoms, the smallest species first."""
        divisible = {
            m for m, size in zip(self.instance_moiety, self.sizes, strict=True) if size > 1
        }
        found: dict[int, list[int]] = {moiety: [] for moiety in sorted(divisible)}
        for species in sorted(self.carried, key=self._graphs.sizes.tolist().__getitem__):
            for moiety in self.carried[species] & divisible:
                found[moiety].append(species)
        return found

    def counterparts(self, other: "Partition", species: int) -> list[int]:
        """Find another network's species here: as the same compound, or else as a stereoisomer."""
        same = self._by_constitution.get(other.constitutions[species], [])
        return [each for each in same if self.compounds[each] == other.compounds[species]] or same

    def molecule(self, species: int) -> Molecule:
        if species not in self._molecules:
            graphs = self._graphs
            start, size = int(graphs.starts[species]), int(graphs.sizes[species])
            edges = graphs.ends[self._edge_bounds[species] : self._edge_bounds[species + 1]] - start
            colours = graphs.colours[start : start + size].tolist()
            graph = igraph.Graph(size, edges.tolist())
            graph.vs["colour"] = colours
            graph.vs["atom"] = self._heavy[start : start + size].tolist()
            graph = graph.permute_vertices(graph.canonical_permutation(color=colours))
            atoms = graph.vs["atom"]
            elements, instances = self.network.atoms.element[atoms], self.atom_instance[atoms]
            self._molecules[species] = Molecule(atoms, elements.tolist(), instances.tolist(), graph)
        return self._molecules[species]

    @cached_property
    def _edge_bounds(self) -> Ints:
        owners = self._graphs.owner[self._graphs.ends[:, 0]]
        return np.searchsorted(owners, np.arange(len(self._graphs.sizes) + 1))

    @cached_property
    def _by_constitution(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for species in self.carried:
            found.setdefault(self.constitutions[species], []).append(species)
        return found
