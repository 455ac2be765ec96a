"""The worked examples of Rahou et al. 2025, matrix by matrix."""

from itertools import combinations

import numpy as np
import pytest

from moietygraph import EXAMPLES, Database, NotFoundError
from moietygraph.analysis.matrices import Matrices
from moietygraph.analysis.pipeline import analyse
from tests.builders import network, reaction


def matrices_of(*reactions):
    built = network(*reactions)
    return Matrices(built, analyse(built))


def columns(labelled):
    """Give each column's entries that are not zero, by the labels of their rows."""
    return {name: column[column != 0].to_dict() for name, column in labelled.to_pandas().items()}


def test_the_molecular_graph_of_acetate():
    acetate = "[C:1]([C:2](=[O:3])[O-:4])([H:5])([H:6])[H:7]"
    matrices = matrices_of(reaction("move", "ac -> out", f"{acetate}>>{acetate}"))
    own = [bond for bond in matrices.B.columns if bond.startswith("ac:")]
    incidence = matrices.B.to_pandas().loc[:"ac:H7", own]

    assert list(incidence.index) == [f"ac:{a}" for a in ("C1", "C2", "O3", "O4", "H5", "H6", "H7")]
    in_the_papers_order = [0, 4, 5, 1, 3, 2]
    assert incidence.to_numpy()[:, in_the_papers_order].tolist() == [
        [-1, 0, 0, -1, -1, -1],
        [1, -1, -1, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 0, 1],
        [0, 0, 0, 0, 1, 0],
    ]
    orders = matrices.w.to_pandas().order[own].to_numpy()
    assert orders[in_the_papers_order].tolist() == [1, 2, 1, 1, 1, 1]


def test_the_bond_changes_of_peroxynitrite_and_carbon_dioxide():
    matrices = matrices_of(
        reaction(
            "R",
            "onoo + co2 -> onooco2",
            "[O:1]=[N:2][O:3][O-:4].[O:5]=[C:6]=[O:7]>>[O:1]=[N:2][O:3][O:4][C:6](=[O:5])[O-:7]",
        )
    )
    changes = matrices.D("R")
    assert changes.matrix.shape == (7, 6)
    assert [column for column in columns(changes).values() if column] == [
        {"1/onoo:O4": 1, "2/co2:C2": 1},
        {"2/co2:C2": -1, "2/co2:O3": -1},
    ]
    with pytest.raises(NotFoundError, match="Did you mean 'R'"):
        matrices.D("r")


@pytest.fixture(scope="module", params=["as-mapped", "canonical"])
def aconitase(request, tmp_path_factory):
    with Database(tmp_path_factory.mktemp("paper") / "moiety.db") as database:
        database.run(EXAMPLES["aconitase"], pairing=request.param)
        return database.matrices("aconitase")


def test_stoichiometry(aconitase):
    assert columns(aconitase.F) == {"Y1": {"cit": 1}, "Y2": {"icit": 1}, "Y3": {"cit": 1}}
    assert columns(aconitase.N) == {
        "Y1": {"cit": -1, "icit": 1},
        "Y2": {"icit": -1, "h2o": 1, "cisa": 1},
        "Y3": {"cit": -1, "h2o": 1, "cisa": 1},
    }
    assert aconitase.N.to_pandas().equals(aconitase.R.to_pandas() - aconitase.F.to_pandas())


def test_moiety_vectors(aconitase):
    vectors = aconitase.L.to_pandas().loc[["M2", "M1"], ["h2o", "cit", "icit", "cisa"]]
    assert vectors.to_numpy().tolist() == [[1, 1, 1, 0], [0, 1, 1, 1]]


def test_components_and_their_classes(aconitase):
    assert aconitase.C.to_pandas().sum(axis=1).tolist() == [3] * 18
    assert aconitase.H.to_pandas().sum(axis=1).to_dict() == {"M1": 15, "M2": 3}


def test_the_moiety_transition_graph(aconitase):
    instances = ["M1@cisa", "M1@cit", "M1@icit", "M2@cit", "M2@h2o", "M2@icit"]
    assert columns(aconitase.V_moiety) == {instance: {instance[3:]: 1} for instance in instances}
    edges = {
        ("M1@cit", "M1@icit"): "Y1",
        ("M1@icit", "M1@cisa"): "Y2",
        ("M1@cit", "M1@cisa"): "Y3",
        ("M2@cit", "M2@icit"): "Y1",
        ("M2@icit", "M2@h2o"): "Y2",
        ("M2@cit", "M2@h2o"): "Y3",
    }
    assert columns(aconitase.M) == {f"{tail}>{head}": {tail: -1, head: 1} for tail, head in edges}
    assert columns(aconitase.E_moiety) == {
        id: {">".join(edge): 1 for edge, by in edges.items() if by == id}
        for id in ("Y1", "Y2", "Y3")
    }


@pytest.mark.parametrize(
    "names", [("V", "T", "E"), ("V", "T_graph", "E_graph"), ("V_moiety", "M", "E_moiety")]
)
def test_decompositions(aconitase, names):
    members, graph, uses = (getattr(aconitase, name).to_pandas() for name in names)
    assert (members @ members.T @ aconitase.N.to_pandas()).equals(members @ graph @ uses)


def test_the_split_of_the_stoichiometric_matrix(aconitase):
    assert columns(aconitase.N_split("M2")) == {
        "Y1": {"cit": -1, "icit": 1},
        "Y2": {"icit": -1, "h2o": 1},
        "Y3": {"cit": -1, "h2o": 1},
    }
    assert columns(aconitase.N_split("M1"))["Y3"] == {"cit": -1, "cisa": 1}


def test_the_partition_of_the_molecular_transition_graph(aconitase):
    def elements(part):
        ends = (sorted(atom.split(":")[1][0] for atom in bond) for bond in columns(part).values())
        return sorted(map("".join, ends))

    # C-O and C-H in citrate and in isocitrate, O-H in water, and the second unit of C=C.
    assert elements(aconitase.B_reacting) == ["CC", "CH", "CH", "CO", "CO", "HO"]
    assert len(aconitase.B_conserved.columns) == aconitase.w.matrix.sum() - 6
    parts = aconitase.B_conserved, aconitase.B_reacting, aconitase.T_graph
    assert columns(aconitase.A) == {k: v for part in parts for k, v in columns(part).items()}


def test_the_reacting_graph_and_its_cover(aconitase):
    edges = [tuple(edge) for edge in columns(aconitase.reacting_graph).values()]
    vertices = [row for row in aconitase.C.rows if any(row in edge for edge in edges)]
    assert edges == list(combinations(vertices, 2))
    atoms = aconitase.C.to_pandas().loc[vertices].idxmax(axis=1)
    assert sorted(atom.split(":")[1][0] for atom in atoms) == ["C", "C", "H", "O"]

    coverage = aconitase.coverage.to_pandas()
    assert coverage.sum().to_dict() == {"Y1": 4, "Y2": 4, "Y3": 4}
    assert all(coverage[list(pair)].any(axis=1).all() for pair in combinations(coverage, 2))
    assert len(aconitase.cover.columns) == 2
    assert np.array_equal(aconitase.cover.matrix.toarray(), coverage[aconitase.cover.columns])
