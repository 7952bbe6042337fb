"""Find room for numba's cache of compiled code."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache


@cache
def ensure_cache() -> None:
    """Call this before importing compiled functions, which numba will not define if it cannot cache them.

    It tries NUMBA_CACHE_DIR, the install folder and the user's cache folder. If none is writable, this
    process and its workers share a temporary one.
    """
    import numba

    try:
        numba.njit(cache=True)(lambda: None)  # looks for a folder, and compiles nothing
    except RuntimeError:
        folder = tempfile.mkdtemp(prefix="roamsense-numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["NUMBA_CACHE_DIR"] = folder
        numba.config.reload_config()
        print(
            "warning: compiled code cannot be kept, so every run compiles it again; "
            "set NUMBA_CACHE_DIR to a writable folder",
            file=sys.stderr,
        )
