import gc
import signal
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(50_000)  # compiling and building models make many objects, and little garbage


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    """Test processes share the cores, and idle BLAS threads would spin on them."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and known answers, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the public data and known answers in ../shared")
    return folder
