"""Read SBML and COBRA JSON with cobrapy, and take over its models."""

import json
import logging
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from moietygraph.errors import InputError
from moietygraph.loader.models.model import (
    SUBSYSTEM_SEPARATOR,
    Model,
    ModelReaction,
    crosses_boundary,
    direction_of,
    open_boundary,
)
from moietygraph.loader.models.spelling import compartments_from_ids
from moietygraph.records.reactions import SpeciesInfo

_BIOMASS_TERM = "SBO:0000629"


def from_cobra(model: Any, name: str, source: str) -> Model:
    """Copy what the loader needs out of a ``cobra.Model``, which is left as it was."""
    suffixes = compartments_from_ids([species.id for species in model.metabolites])
    groups = defaultdict(list)
    for group in model.groups:
        for member in group.members:
            groups[id(member)].append(group.name or group.id)
    charges = {s.id: s.charge for s in model.metabolites if isinstance(s.charge, int | float)}
    return Model(
        name,
        source,
        {
            s.id: SpeciesInfo(
                _text(s.name), _text(s.compartment) or suffixes.get(s.id, ""), _text(s.formula)
            )
            for s in model.metabolites
        },
        {r.id: _reaction(r, groups[id(r)]) for r in model.reactions},
        {_text(key): _text(label) for key, label in model.compartments.items()},
        # cobrapy reads a missing charge as 0.
        charges if any(charges.values()) else {},
    )


def _reaction(reaction: Any, groups: list[str]) -> ModelReaction:
    terms = {species.id: float(n) for species, n in reaction.metabolites.items() if n}
    name = _text(reaction.name)
    biomass = _BIOMASS_TERM in str(reaction.annotation.get("sbo"))
    own = reaction.subsystem or reaction.notes.get("SUBSYSTEM")
    subsystems = map(_text, [*groups, *(own if isinstance(own, list) else [own])])
    return ModelReaction(
        reaction.id,
        terms,
        biomass or crosses_boundary(reaction.id, name, terms),
        name,
        SUBSYSTEM_SEPARATOR.join(dict.fromkeys(filter(None, subsystems))),
        direction_of(*reaction.bounds),
    )


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()


def read_json(text: str, name: str, source: str) -> Model:
    """Read COBRA JSON."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}. Export it again.") from error
    if not {"reactions", "metabolites"} <= document.keys():
        raise InputError(
            f"{source} is not a COBRA model: it needs lists of reactions and metabolites. "
            "Write it with cobra.io.save_json_model."
        )
    with _quietly(source, "COBRA JSON"):
        from cobra.io import model_from_dict

        return from_cobra(model_from_dict({"genes": [], **document}), name, source)


def read_sbml(text: str, name: str, source: str) -> Model:
    """Read SBML of any level, with or without the flux balance package."""
    with _quietly(source, "SBML"):
        import libsbml

        document = libsbml.readSBMLFromString(text)
        sbml = _sbml_model(document, source)
        from cobra.io import read_sbml_model

        # cobrapy would add an exchange for each boundary species, beside the model's own.
        flags = [species.getBoundaryCondition() for species in sbml.getListOfSpecies()]
        if any(flags):
            for species in sbml.getListOfSpecies():
                species.setBoundaryCondition(False)
            text = libsbml.writeSBMLToString(document)
        parsed = read_sbml_model(text)
        # cobrapy takes every reaction without bounds for reversible.
        for reaction, given in zip(parsed.reactions, sbml.getListOfReactions(), strict=True):
            if not given.getReversible() and not _has_lower_bound(given):
                reaction.lower_bound = 0
        for species, given in zip(parsed.metabolites, sbml.getListOfSpecies(), strict=True):
            species.charge = _stated_charge(species, given)
        model = from_cobra(parsed, name, source)
        outside = {s for s, flag in zip(model.species, flags, strict=True) if flag}
        return open_boundary(model, outside)


def _stated_charge(species: Any, given: Any) -> Any:
    """Ask libsbml, since cobrapy reads a missing charge as 0."""
    for holder in (given.getPlugin("fbc"), given):
        if holder and holder.isSetCharge():
            return holder.getCharge()
    return species.charge if "CHARGE" in species.notes else None


def _sbml_model(document: Any, source: str) -> Any:
    import libsbml

    for error in map(document.getError, range(document.getNumErrors())):
        harmless = error.getErrorId() == libsbml.MissingXMLEncoding
        if error.isXML() and (error.isError() or error.isFatal()) and not harmless:
            raise InputError(
                f"{source}:{error.getLine()}: the XML is damaged or cut short "
                f"({error.getShortMessage()}). Export or download it again."
            )
    if document.getModel() is None:
        raise InputError(f"{source} is XML, but holds no SBML model. Export the model as SBML.")
    for reaction in document.getModel().getListOfReactions():
        for term in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
            # cobrapy would read these as 1.
            if term.isSetStoichiometryMath() or term.getDenominator() != 1:
                raise InputError(
                    f"{source}:{term.getLine()}: {reaction.getId()} gives a coefficient as a "
                    "formula or fraction. Write it as a number, in the attribute stoichiometry."
                )
    return document.getModel()


def _has_lower_bound(reaction: Any) -> bool:
    law = reaction.getKineticLaw()
    fbc = reaction.getPlugin("fbc")
    # Version 1 of the package lists bounds apart from their reactions.
    in_package = fbc and (fbc.getPackageVersion() == 1 or fbc.isSetLowerFluxBound())
    return bool(in_package or (law and law.getParameter("LOWER_BOUND")))


@contextmanager
def _quietly(source: str, form: str) -> Iterator[None]:
    """Silence cobrapy's remarks on style, and word its failures for the user."""
    logger = logging.getLogger("cobra")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # cobrapy lets through whatever a bad file makes Python raise.
        cause = error.__cause__ or error
        fault = f"{cause} is missing" if isinstance(cause, KeyError) else str(cause).rstrip(".")
        raise InputError(
            f"{source} cannot be read as {form}: {fault}. Mend the model, or export it again."
        ) from error
    finally:
        logger.setLevel(level)
