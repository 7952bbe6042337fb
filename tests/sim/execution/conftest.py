from contextlib import closing

import pytest

from tests.sim.execution.rig import Rig


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(tmp_path)) as rig:
        yield rig


@pytest.fixture(scope="session")
def serial(tmp_path_factory):
    """The results of the rig's study, run in this process with nothing going wrong."""
    return Rig(tmp_path_factory.mktemp("serial")).compare()
