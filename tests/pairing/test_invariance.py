"""The same chemistry gives the same result, however it is written."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem

from moietygraph import EXAMPLES
from tests.pairing.networks import random_network
from tests.pairing.perturbations import (
    REDRAWINGS,
    RENAMINGS,
    perturbed,
    redraw_resonance,
    trade_equivalent_atoms,
)
from tests.pairing.support import Outcome, differences, read

seeds = st.integers(0, 2**32 - 1)


def name(perturbation):
    return perturbation.__name__


@pytest.fixture(scope="module")
def core(data):
    return Outcome(read(data / "ecoli-core"))


@pytest.fixture(scope="module")
def genome(rxn_folder):
    return Outcome(read(rxn_folder("ecoli-genome")))


def assert_same_in_every_number(outcome, perturbations, seed):
    other = Outcome(perturbed(outcome.reactions, perturbations, seed))
    assert differences(outcome.everything(), other.everything()) == []


def assert_same_chemistry(outcome, perturbations, seed):
    other = Outcome(perturbed(outcome.reactions, perturbations, seed))
    assert other.chemistry() == outcome.chemistry()


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_random_networks(seed, keep_hydrogens):
    outcome = Outcome(random_network(seed, keep_hydrogens))
    assert_same_in_every_number(outcome, REDRAWINGS, seed)
    assert_same_chemistry(outcome, REDRAWINGS + RENAMINGS, seed)


@pytest.mark.parametrize("perturbation", REDRAWINGS, ids=name)
def test_ecoli_core_redrawn(core, perturbation):
    assert_same_in_every_number(core, [perturbation], 1)


@pytest.mark.parametrize("perturbation", RENAMINGS, ids=name)
def test_ecoli_core_renamed(core, perturbation):
    assert_same_chemistry(core, [perturbation], 1)


def test_ecoli_genome_redrawn(genome):
    assert_same_in_every_number(genome, REDRAWINGS, 2)


def test_ecoli_genome_renamed(genome):
    assert_same_chemistry(genome, REDRAWINGS + RENAMINGS, 3)


@pytest.mark.parametrize("network", ["aconitase", "dopamine", "ecoli-core"])
@pytest.mark.parametrize("hydrogens", ["keep", "drop"])
def test_published_networks_in_every_way_at_once(data, network, hydrogens):
    outcome = Outcome(read(data / network, hydrogens))
    for seed in range(2):
        assert_same_in_every_number(outcome, REDRAWINGS, seed)
        assert_same_chemistry(outcome, REDRAWINGS + RENAMINGS, seed)


@pytest.mark.parametrize("example", EXAMPLES)
def test_examples_in_every_way_at_once(example):
    outcome = Outcome(read(EXAMPLES[example]))
    assert_same_in_every_number(outcome, REDRAWINGS, 4)
    assert_same_chemistry(outcome, REDRAWINGS + RENAMINGS, 4)


@pytest.mark.parametrize("perturbation", [trade_equivalent_atoms, redraw_resonance], ids=name)
def test_the_perturbations_do_change_what_is_taken_as_mapped(core, perturbation):
    other = perturbed(core.reactions, [perturbation], 1)
    before, after = (Outcome(r, "as-mapped").chemistry() for r in (core.reactions, other))
    assert before["structures"] != after["structures"]


def shuffled_block(block, random):
    """Reorder the atom lines and the bond lines of a mol block, and turn bonds round."""
    old = Chem.MolFromMolBlock(block, sanitize=False, removeHs=False)
    rows = random.permutation(old.GetNumAtoms()).tolist()
    new = Chem.RWMol()
    new.SetProp("_Name", old.GetProp("_Name"))
    for row in rows:
        new.AddAtom(old.GetAtomWithIdx(row))
    for index in random.permutation(old.GetNumBonds()).tolist():
        bond = old.GetBondWithIdx(index)
        ends = random.permutation([bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()])
        new.AddBond(*map(rows.index, ends), bond.GetBondType())
    new.UpdatePropertyCache(strict=False)
    return Chem.MolToMolBlock(new, includeStereo=False, kekulize=False)


def test_files_with_their_atom_and_bond_lines_shuffled(data, core, tmp_path):
    random = np.random.default_rng(5)
    for path in sorted((data / "ecoli-core").glob("*.rxn")):
        header, *blocks = path.read_text().split("$MOL\n")
        blocks = [shuffled_block(block, random) for block in blocks]
        (tmp_path / path.name).write_text("$MOL\n".join([header, *blocks]))
    assert differences(core.everything(), Outcome(read(tmp_path)).everything()) == []
