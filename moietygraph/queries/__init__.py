"""Cypher in named queries, and the catalogue that reads them."""
