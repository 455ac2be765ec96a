"""Let long work report its stages to whoever listens: a progress bar, or a benchmark."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the stages that start within this block to `listener`, unless one listens already."""
    token = _listener.set(_listener.get() or listener)
    try:
        yield
    finally:
        _listener.reset(token)


def stage(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Mark a stage of `total` steps. The block receives a function that counts steps done."""
    listener = _listener.get()
    return listener(description, total) if listener else nullcontext(lambda steps: None)


def track(items: Iterable[Item], description: str) -> Iterator[Item]:
    """Iterate over `items` as one stage."""
    with stage(description, len(items) if isinstance(items, Sized) else None) as advance:
        for item in items:
            yield item
            advance(1)
