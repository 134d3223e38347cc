"""Hands back to the system what a long fit has freed."""

import contextlib
import ctypes
import sys


def release() -> None:
    """glibc keeps what a worker thread frees for that thread alone: 0.1 MB for each curve."""
    if sys.platform == "linux":
        # Other C libraries have no such function.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
