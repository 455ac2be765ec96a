"""Savings that suit a short-lived process, and that a library must not impose on its host."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def collect_garbage_rarely() -> None:
    """A load makes millions of objects and few cycles, so collections only cost time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
