"""What a start loads, and where compiled code is kept."""

import shutil

import pytest

from tests.sim.execution.rig import ROOT, finish, posix_only

HELP = """
import sys
from sim.cli import main
try:
    main()
finally:
    print({"numpy", "numba", "pandas", "pyomo", "scenarios"} & set(sys.modules))
"""
COMPILE = """
from sim.execution.compiled import ensure_cache
ensure_cache()
import numpy as np
from sim.world.traffic.replay import _drive
_drive(np.zeros(0), np.zeros(2), np.zeros(2), np.ones((1, 2)), np.zeros((0, 2)), np.zeros((0, 2), np.float32))
print(len(_drive.stats.cache_hits), _drive.stats.cache_path)
"""


@pytest.fixture
def installed(rig):
    """The environment of a copy in which nothing can be cached. Permissions alone would not stop root."""
    site, home, scratch = (rig.folder / name for name in ("site", "home", "scratch"))
    for package in ("sim", "optimizer", "scenarios"):
        shutil.copytree(ROOT / package, site / package, ignore=shutil.ignore_patterns("__pycache__"))
    for init in list(site.rglob("__init__.py")):
        (init.parent / "__pycache__").touch()
    scratch.mkdir()
    folders = {"PYTHONPATH": site, "HOME": home, "XDG_CACHE_HOME": home, "TMPDIR": scratch}
    return {name: str(folder) for name, folder in folders.items()} | {"NUMBA_CACHE_DIR": ""}


@pytest.mark.parametrize("command", [[], ["compare"]])
def test_help_loads_no_heavy_library(rig, command):
    output, _ = finish(rig.python("-c", HELP, *command, "--help"))
    assert output.startswith("Usage")
    assert output.splitlines()[-1] == "set()"


@posix_only
def test_a_read_only_install_caches_in_the_users_folder(rig, installed):
    first, second = (finish(rig.python("-c", COMPILE, env=installed)) for _ in range(2))
    assert first[0].startswith(f"0 {installed['HOME']}")
    assert second[0].startswith(f"1 {installed['HOME']}")
    assert not first[1]


@posix_only
def test_with_no_writable_home_either_it_warns_and_runs(rig, installed):
    (rig.folder / "home").touch()
    code = "from sim.cli import main; main()"
    output, errors = finish(rig.python("-c", code, "run", "short.toml", "--policy", "odd", env=installed), 2)
    assert errors.count("set NUMBA_CACHE_DIR") == 1
    assert "there is no policy 'odd'" in errors  # so every compiled function was defined

    output, _ = finish(rig.python("-c", COMPILE, env=installed))
    assert output.startswith(f"0 {installed['TMPDIR']}")
    assert not list((rig.folder / "scratch").iterdir())
