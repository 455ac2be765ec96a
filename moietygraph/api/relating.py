"""Relate a user's conservation relation to a network's moieties."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from moietygraph.api.analysing import TIME_LIMIT, require_seconds
from moietygraph.api.networks import Networks
from moietygraph.errors import InputError, not_found

_LARGEST_WEIGHT = 10**9


class Relating(Networks):
    def decompose(
        self, name: str, relation: Mapping[str, float | str], *, time_limit: float = TIME_LIMIT
    ) -> dict[str, Any]:
        """Write a conservation relation as a non-negative sum of moieties, or show it is none.

        Parameters
        ----------
        relation : dict
            A weight for each species, as a number or as text such as ``"1/2"``.

        Returns
        -------
        dict
            ``conserved``, with the reactions that change the total in ``broken_by``; ``is_sum``,
            with the ``reason`` if not; and ``terms``, a dict each with ``moiety``, ``formula``,
            ``label`` and ``multiple``. Multiples are whole numbers where such a sum exists. A sum
            need not be unique.

        Examples
        --------
        >>> from moietygraph import EXAMPLES, Database
        >>> database = Database(getfixture("tmp_path") / "moiety.db")
        >>> _ = database.run(EXAMPLES["aconitase"])
        >>> oxygen = {"cit": 7, "icit": 7, "cisa": 6, "h2o": 1}
        >>> terms = database.decompose("aconitase", oxygen)["terms"]
        >>> [(term["multiple"], term["formula"]) for term in terms]
        [(6, 'C6H3O6'), (1, 'H2O')]
        """
        from moietygraph.analysis.relations import Decomposition, decompose, imbalances

        require_seconds(time_limit)
        weights = _weights(relation)
        with self._store.reading():
            self._require_analysed(name)
            moieties = {moiety["id"]: moiety for moiety in self.show(name)["moieties"]}
            entries = self._ask("relation-entries", network=name, species=list(weights))
        vectors = {id: moiety["vector"] for id, moiety in moieties.items()}
        known = {species for vector in vectors.values() for species in vector}
        if unknown := [species for species in relation if species not in known]:
            raise not_found("mapped species", unknown[0], known)
        broken_by = imbalances(weights, [tuple(entry.values()) for entry in entries])
        found = (
            Decomposition(reason="it is not conserved")
            if broken_by
            else decompose(weights, vectors, time_limit)
        )
        return {
            "conserved": not broken_by,
            "broken_by": broken_by,
            "is_sum": bool(found.terms),
            "reason": found.reason or None,
            "terms": [
                {
                    "moiety": id,
                    "formula": moieties[id]["formula"],
                    "label": moieties[id]["label"],
                    "multiple": int(multiple) if multiple.denominator == 1 else float(multiple),
                }
                for id, multiple in found.terms.items()
            ],
        }


def _weights(relation: Mapping[str, float | str]) -> dict[str, Fraction]:
    weights = {species: _weight(species, str(given)) for species, given in relation.items()}
    if not any(weights.values()):
        raise InputError("The relation is empty. Give species with weights, such as atp=1 adp=1.")
    return {species: weight for species, weight in weights.items() if weight}


def _weight(species: str, text: str) -> Fraction:
    try:
        # A float first, since Fraction would spell out an exponent of any size.
        weight = Fraction(text if "/" in text else repr(float(text)))
    except (ValueError, ZeroDivisionError):
        weight = None
    if weight is None or abs(weight) > _LARGEST_WEIGHT:
        raise InputError(
            f"{text!r} is no weight for {species}. Give a number such as 2, 0.5 or 1/3, "
            f"up to {_LARGEST_WEIGHT:,}."
        )
    return weight
