"""The adapter for Ladybug, the embedded engine."""

from moietygraph.store.embedded.store import EmbeddedStore

__all__ = ["EmbeddedStore"]
