"""Spare the garbage collector from searching a large model, all of whose objects stay alive."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 100_000

may_freeze = False
"""The command line sets it, since it owns its process."""


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pyomo makes millions of objects that all stay alive; searching them for garbage doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def age_new_objects() -> None:
    """Call it before the collector is switched on again, which would search them once for each generation."""
    if gc.get_count()[0] < _MANY_OBJECTS:
        return
    if may_freeze:
        gc.freeze()
    elif not gc.get_freeze_count():
        # The only way to move them to the oldest generation unsearched. Nothing stays frozen.
        gc.freeze()
        gc.unfreeze()
