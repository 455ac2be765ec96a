"""Savings that suit a short-lived process, and that a library must not impose on its host."""

import atexit
import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def collect_garbage_rarely() -> None:
    """A load makes millions of objects and few cycles, so collections only cost time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def keep_arrow_from_importing_pandas() -> None:
    """Arrow looks for pandas once, when it first converts a list, which takes half a second."""
    if "pandas" in sys.modules:
        return
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(finder)


class _NoPandas:
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> None:
        if fullname == "pandas":
            raise ModuleNotFoundError(fullname)
