"""How the process takes and gives back memory."""

import ctypes
import gc
import importlib
import sys
from types import ModuleType

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def keep_small() -> None:
    """Before any thread starts. glibc would give each thread a heap, and keep in each the most that it ever used."""
    _tune({_ARENA_MAX: 1, _MMAP_THRESHOLD: 64 << 10, _TRIM_THRESHOLD: 128 << 10})


def keep_for_reuse() -> None:
    """For work in batches. glibc would give each batch's memory back, and the kernel clear it again for the next."""
    _tune({_MMAP_THRESHOLD: 32 << 20, _TRIM_THRESHOLD: 64 << 20})


def give_back() -> None:
    """Between two large steps. glibc would keep the gaps that the first one left in its heap."""
    gc.collect()  # which also empties Python's own lists of spare objects
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def put_off(name: str) -> None:
    """This submodule is loaded when it is first used, and not when it is imported."""

    def load(attribute: str) -> object:
        if attribute.startswith("__"):  # the import itself looks for these
            raise AttributeError(attribute)
        if sys.modules.get(name) is stand_in:
            sys.modules.pop(name, None)
        return getattr(importlib.import_module(name), attribute)

    if name not in sys.modules:
        package, _, last = name.rpartition(".")
        stand_in = sys.modules[name] = ModuleType(name)
        vars(stand_in)["__getattr__"] = load
        setattr(importlib.import_module(package), last, stand_in)


def _tune(options: dict[int, int]) -> None:
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for option, value in options.items():
            mallopt(option, value)
