"""The graph schema and one adapter per database engine."""

import os

from moietygraph.store.base import Store

DEFAULT_ADDRESS = "moiety.db"


def open_store(address: str | os.PathLike[str] | None = None) -> Store:
    """Choose the engine for a path or URL; by default ``MOIETY_DB``, or else ``moiety.db``."""
    text = os.fspath(address or os.environ.get("MOIETY_DB") or DEFAULT_ADDRESS)
    if "://" in text:
        from moietygraph.store.server import ServerStore

        return ServerStore(text)
    from moietygraph.store.embedded import EmbeddedStore

    return EmbeddedStore(text)
