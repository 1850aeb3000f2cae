import os

# One thread each: the tests already run in parallel, and results must not depend on the thread count.
for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_pool, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from tests import vendor_files  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def market():
    """The folder of real vendor files, which the project may not redistribute."""
    return vendor_files.folder()
