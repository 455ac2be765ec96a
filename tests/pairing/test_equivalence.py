"""Only equivalent atoms are ever swapped."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moietygraph.records.reactions import Participant
from tests.builders import reaction
from tests.pairing.networks import random_network
from tests.pairing.oracle import as_given, as_paired, equivalent, inequivalent
from tests.pairing.support import Outcome, differences, numbered, read, with_hydrogens

seeds = st.integers(0, 2**32 - 1)


@pytest.mark.parametrize("network", ["aconitase", "dopamine", "ecoli-core", "ecoli-genome"])
def test_published_mappings_stay_equivalent(rxn_folder, network):
    assert inequivalent(Outcome(read(rxn_folder(network))).pairing) == []


def test_heavy_atom_mappings_stay_equivalent(data):
    assert inequivalent(Outcome(read(data / "ecoli-core", "drop")).pairing) == []


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_two_mappings_become_equal_exactly_if_they_are_equivalent(seed, keep_hydrogens):
    first = random_network(seed, keep_hydrogens)[0]
    copy, *others = first.products
    random = np.random.default_rng(seed)
    maps, elements = copy.maps.copy(), copy.molecule.elements
    rows = random.permutation(np.flatnonzero(elements == random.choice(elements)))[:2]
    maps[rows] = maps[rows[::-1]]
    second = replace(first, products=(replace(copy, maps=maps), *others))

    pairings = [Outcome([mapping]).pairing for mapping in (first, second)]
    assert [inequivalent(pairing) for pairing in pairings] == [[], []]
    are_equal = np.array_equal(*(pairing.reactions[0].targets for pairing in pairings))
    assert are_equal == equivalent(as_given(first), as_given(second))


def transport(smiles, swap=(), build=with_hydrogens, id="T"):
    """Carry a molecule across, with pairs of its atoms, counted from 1, trading places."""
    inside = outside = numbered(smiles)
    for first, second in swap:
        one, other = f":{first}]", f":{second}]"
        outside = outside.replace(one, "?").replace(other, one).replace("?", other)
    return build(id, "a[c] -> a[e]", f"{inside}>>{outside}")


def moved(smiles, swap, keep_hydrogens):
    """Give a transport, and a second one in which atoms trade places with their hydrogens."""
    build = with_hydrogens if keep_hydrogens else reaction
    return Outcome([transport(smiles, (), build, "T1"), transport(smiles, swap, build, "T2")])


EQUIVALENT = {
    "carboxylate": ("CC(=O)[O-]", [(3, 4)], "C2H3O2"),
    "phosphate": ("COP(=O)([O-])[O-]", [(4, 6)], "CH3O4P"),
    "sulfate": ("[O-]S(=O)(=O)[O-]", [(1, 3), (4, 5)], "O4S"),
    "nitro": ("C[N+](=O)[O-]", [(3, 4)], "CH3NO2"),
    "guanidinium": ("CNC(N)=[NH2+]", [(4, 5)], "C2H8N3"),
    "imidazolium": ("C1=C[NH+]=CN1", [(1, 2), (3, 5)], "C3H5N2"),
    "methyls": ("CC(C)O", [(1, 3)], "C3H8O"),
    "phenyl": ("Oc1ccccc1", [(3, 7), (4, 6)], "C6H6O"),
    "fumarate": ("[O-]C(=O)C=CC(=O)[O-]", [(1, 7), (3, 8), (2, 6), (4, 5)], "C4H2O4"),
    "dioxygen": ("O=O", [(1, 2)], "O2"),
}


@pytest.mark.parametrize(("smiles", "swap", "formula"), EQUIVALENT.values(), ids=EQUIVALENT)
def test_equivalent_atoms_do_not_mix(smiles, swap, formula):
    outcome = moved(smiles, swap, keep_hydrogens=True)
    assert outcome.formulae == [formula]
    assert outcome.vectors == [{"a[c]": 1, "a[e]": 1}]
    assert outcome.changes("T1") == outcome.changes("T2") == []
    assert len(outcome.re_paired) == 1
    assert Outcome(outcome.reactions, "as-mapped").formulae != [formula]


def test_hydrogens_of_one_atom_do_not_mix():
    water = "[H:1][O:2][H:3]"
    outcome = Outcome(
        [
            reaction("T1", "w[c] -> w[e]", f"{water}>>{water}"),
            reaction("T2", "w[c] -> w[e]", f"{water}>>[H:3][O:2][H:1]"),
        ]
    )
    assert outcome.structures == [("H2O", "O")]


def test_the_oxygens_of_an_acid_are_equivalent_only_without_hydrogens():
    assert moved("CC(=O)O", [(3, 4)], keep_hydrogens=False).formulae == ["C2O2"]
    assert moved("CC(=O)O", [(3, 4)], keep_hydrogens=True).formulae == ["C2H4", "O"]


INEQUIVALENT = {
    "ester oxygens": ("COC(C)=O", [(2, 5)]),
    "alcohol and aldehyde": ("OCC=O", [(1, 4), (2, 3)]),
    "a labelled methyl": ("CC([13CH3])O", [(1, 3)]),
    "half a ring flip": ("Oc1ccccc1", [(3, 7)]),
    "bridging and free oxygen": ("COP(=O)([O-])[O-]", [(2, 5)]),
    "oxygens of two carboxylates": ("[O-]C(=O)CCC(=O)[O-]", [(1, 8)]),
    "the ends of a double bond's chain": ("C=CC", [(1, 3)]),
}


@pytest.mark.parametrize("keep_hydrogens", [True, False])
@pytest.mark.parametrize(("smiles", "swap"), INEQUIVALENT.values(), ids=INEQUIVALENT)
def test_a_wrong_mapping_is_not_corrected(smiles, swap, keep_hydrogens):
    outcome = moved(smiles, swap, keep_hydrogens)
    pairing = outcome.pairing
    assert inequivalent(pairing) == []
    assert not equivalent(*(as_paired(pairing, paired) for paired in pairing.reactions))
    assert outcome.vectors != [{"a[c]": 1, "a[e]": 1}]


def test_two_mechanisms_of_a_hydrolysis_stay_different():
    ester = "[CH3:1][C:2](=[O:3])[O:4][CH3:5].[OH2:6]>>[CH3:1][C:2](=[O:3])"
    acyl, alkyl = (
        Outcome([with_hydrogens("R", "ester + h2o -> acid + methanol", ester + ending)])
        for ending in ("[OH:6].[CH3:5][OH:4]", "[OH:4].[CH3:5][OH:6]")
    )
    assert {"CH3O", "C2H3O"} <= set(acyl.formulae)
    assert {"CH3", "C2H3O2"} <= set(alkyl.formulae)


def test_copies_of_a_species_are_interchangeable_but_look_alike_species_are_not():
    def crossed(equation):
        molecules = "[CH3:1][OH:2].[CH3:3][OH:4]"
        return Outcome(
            [
                reaction("T1", equation, f"{molecules}>>{molecules}"),
                reaction("T2", equation, f"{molecules}>>[CH3:3][OH:4].[CH3:1][OH:2]"),
            ]
        )

    copies, species = crossed("a + a -> b + c"), crossed("a + d -> b + c")
    assert np.array_equal(*(paired.targets for paired in copies.pairing.reactions))
    assert not np.array_equal(*(paired.targets for paired in species.pairing.reactions))


def as_files(pairing):
    """Write paired reactions as mappings again."""

    def side(names, maps):
        molecules = [pairing.species[name] for name in names]
        cuts = np.cumsum([len(molecule.elements) for molecule in molecules])[:-1]
        return tuple(map(Participant, names, molecules, np.split(maps + 1, cuts)))

    return [
        replace(
            paired.given,
            substrates=side(paired.substrates, paired.targets),
            products=side(paired.products, np.arange(len(paired.targets))),
        )
        for paired in pairing.reactions
    ]


def test_canonical_mappings_are_not_re_paired_again(data):
    first = Outcome(read(data / "ecoli-core"))
    second = Outcome(as_files(first.pairing))
    assert len(first.re_paired) > 20
    assert second.re_paired == []
    assert differences(first.everything(), second.everything()) == []
