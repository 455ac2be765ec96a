"""COBRA models: reading them, and letting them pick reactions from a library of mappings."""
