"""Keep the memory that one training step frees for the next."""

import ctypes
import platform

_TRIM_THRESHOLD, _MMAP_MAX = -1, -4  # options of glibc's `mallopt`


def keep_freed_memory() -> None:
    """Stop glibc from returning memory to the system, for the rest of this process. Elsewhere, do nothing.

    By default it maps each large array anew, and a step on a CPU then spends much of its time on page faults.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, 2**31 - 1)
