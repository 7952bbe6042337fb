"""What a result folder keeps, reuses and refuses."""

import json
import shutil
import tomllib
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sim
from scenarios import InputError
from sim.results.store import atomic
from sim.studies.running import work
from tests.sim.execution.rig import REPLICATIONS, finish, snapshot, tables


@pytest.fixture
def surveyed(monkeypatch):
    """The history days that are built in this process."""
    days, original = [], work.history_day
    monkeypatch.setattr(work, "history_day", lambda shared, day: days.append(day) or original(shared, day))
    return days


def test_raising_and_lowering_replications_reuses_what_is_there(rig, serial, surveyed):
    few = rig.compare(2).to_json()
    assert rig.compare().to_json() == serial.to_json()
    assert tables(rig.out) == tables(serial.folder)
    assert rig.compare(2).to_json() == few
    assert rig.compare().to_json() == serial.to_json()
    assert len(rig.pids) == REPLICATIONS
    assert surveyed == [0, 1, 2]


def test_cases_build_a_history_only_when_theirs_differs(rig, surveyed):
    def sweep(replications):
        vary = {"fleet.sensors": [3, 4], "demand.scale": [1, 2]}
        return sim.sweep(rig.road, vary, ["static"], replications=replications, out=rig.out)

    sweep(1)
    assert len(surveyed) == 2 * 3
    raised = sweep(2).to_json()
    assert len(surveyed) == 3 * 3  # the latest was kept
    shutil.rmtree(rig.out)
    assert sweep(2).to_json() == raised


def flip_a_byte(content):
    return content[:200] + bytes([content[200] ^ 1]) + content[201:]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], flip_a_byte])
def test_damaged_files_are_made_again(rig, serial, damage):
    rig.compare()
    for path in (rig.parts[3], rig.out / "parts" / "history.npz", rig.out / "periods.parquet"):
        path.write_bytes(damage(path.read_bytes()))
    rig.compare()
    assert len(rig.pids) == REPLICATIONS + 1
    assert tables(rig.out) == tables(serial.folder)


@pytest.mark.parametrize("other", [{"seed": 1}, {"changes": {"fleet.sensors": 4}}, {"solver": "highs"}])
def test_a_different_study_is_refused_and_left_untouched(rig, other):
    rig.compare(1)
    before = snapshot(rig.out)
    with pytest.raises(InputError, match="holds a different study"):
        rig.compare(1, **other)
    assert snapshot(rig.out) == before


@pytest.mark.parametrize("name", ["thesis.tex", "study.json"])
def test_a_folder_of_other_files_is_refused_and_left_untouched(rig, name):
    rig.out.mkdir()
    (rig.out / name).write_text("[]")
    before = snapshot(rig.out)
    with pytest.raises(InputError, match="holds other files"):
        rig.compare()
    assert snapshot(rig.out) == before
    assert not (rig.out / ".lock").exists()


def test_a_failed_replication_is_reported_with_its_seed_and_tried_again(rig):
    rig.tell("raise")
    output, errors = finish(rig.start("--workers", "1", "--seed", "7"), 1)
    assert json.loads(output)["failed"] == [{"case": 0, "replication": 2, "seed": 7}]
    assert "Replication 2 (seed 7) failed" in errors
    assert "ZeroDivisionError: as told" in errors

    rig.release("raise")
    assert rig.compare(seed=7).info["failed"] == []
    assert len(rig.pids) == REPLICATIONS + 1


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "table"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


def test_every_stored_file_is_read_without_pickle(serial):
    def read_part(path):
        with zipfile.ZipFile(path) as archive:
            return [pa.ipc.open_stream(archive.read(name)).read_all() for name in archive.namelist()]

    def read_arrays(path):
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)

    readers = {
        ".json": lambda path: json.loads(path.read_bytes()),
        ".toml": lambda path: tomllib.loads(path.read_text(encoding="utf-8")),
        ".parquet": lambda path: pq.read_table(path).schema,
        ".zip": read_part,
        ".npz": read_arrays,
    }
    files = [path for path in serial.folder.rglob("*") if path.is_file() and path.name != ".lock"]
    assert {path.suffix for path in files} == set(readers)
    assert all(readers[path.suffix](path) for path in files)
