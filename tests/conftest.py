from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and known answers, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the public data and known answers in ../shared")
    return folder
