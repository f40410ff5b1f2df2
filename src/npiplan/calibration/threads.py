"""Keeping linear algebra on one thread.

A fit multiplies thousands of small matrices. BLAS's threads only wait for each other on those, and
on a busy machine they make it several times slower.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  Its own copy of the library must be loaded to be found.
from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    with _libraries().limit(limits=1, user_api="blas"):
        yield
