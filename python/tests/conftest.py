import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The matrices are so small that more threads only get in each other's way."""
    import scipy.linalg  # noqa: F401 (it may bring a BLAS of its own, which must be loaded first)

    with threadpool_limits(1):
        yield
