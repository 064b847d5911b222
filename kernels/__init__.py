"""numba over plain arrays: no I/O and no data frames.

Importing this package does not load numba. It only tells numba where to keep the compiled kernels.
"""

import os
import sys

from knockon.configs.cache import cache_folder


def _choose_numba_cache() -> None:
    """Point numba at the user's cache folder, unless the user has chosen one.

    Every process that runs a kernel comes through here first, Dask's workers included. numba names a subfolder after
    each source folder's path, so two installations never share compiled code.
    """
    numba = sys.modules.get("numba")
    if os.environ.get("NUMBA_CACHE_DIR") or (numba and numba.config.CACHE_DIR):
        return
    if folder := cache_folder():
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
        if numba:
            # It read the environment when it was imported.
            numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"]


_choose_numba_cache()
