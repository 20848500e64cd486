"""Keeping a service that runs for years small."""

import ctypes

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def keep_small() -> None:
    """Before any thread starts. glibc would give each thread a heap, and keep in each the most that it ever used."""
    if tune := getattr(ctypes.CDLL(None), "mallopt", None):
        tune(_ARENA_MAX, 1)
        tune(_MMAP_THRESHOLD, 64 << 10)
        tune(_TRIM_THRESHOLD, 128 << 10)
