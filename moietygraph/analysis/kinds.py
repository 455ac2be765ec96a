"""Internal, transitive and integrative moieties (Haraldsdóttir and Fleming 2016)."""

import numpy as np
from scipy.sparse import csr_array

from moietygraph.analysis.incidence import model_stoichiometry
from moietygraph.records.network import Network

# A model's coefficients are floating-point numbers.
_TOLERANCE = 1e-9


def moiety_kinds(network: Network, vectors: csr_array) -> list[str]:
    """Classify the rows of L against the whole model. Without exchanges the kinds are empty."""
    if "exchange" not in network.reactions.kind:
        return [""] * vectors.shape[0]
    imbalance = abs(vectors @ model_stoichiometry(network)[: network.mapped_species])
    internal = imbalance.max(axis=1).toarray().ravel() < _TOLERANCE
    secondary = vectors.T @ internal.astype(np.int64) > 0
    in_secondary = vectors @ secondary.astype(np.int64) > 0
    kinds = np.select([internal, in_secondary], ["internal", "integrative"], "transitive")
    return [str(kind) for kind in kinds]
