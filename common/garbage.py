"""Sparing Python's collector a search that would find nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector for a bounded piece of work whose objects nearly all live until it ends."""
    if was_on := gc.isenabled():  # Otherwise another thread has paused it, and will resume it.
        gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        if was_on:
            gc.enable()
