"""Conserved and reacting moieties of metabolic networks, in a property graph."""
