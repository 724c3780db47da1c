"""Progress of long work: shown on a terminal, told to a listener, and otherwise silent."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, float], None]  # hears the description, and the share that is done

_listeners: list[Listener] = []


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    if _listeners:
        return _told(items, description, total or (len(items) if isinstance(items, Sized) else 0))
    if not sys.stderr.isatty():
        return iter(items)
    from tqdm import tqdm

    return iter(tqdm(items, desc=description, total=total, leave=False, delay=0.5))


@contextmanager
def told_to(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def _told(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    _listeners[-1](description, 0.0)
    for done, item in enumerate(items, 1):
        yield item
        if total:
            _listeners[-1](description, done / total)
