"""The graph schema and one adapter per database engine."""
