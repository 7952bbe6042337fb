"""Local worker processes."""

import os
import threading
import uuid

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from scenarios import InputError
from sim.execution import pool, workers
from sim.execution.tasks import Failure, serialize
from sim.execution.workers import open_workers, usable_cores
from tests.sim.execution.rig import REPLICATIONS, Puppet, finish, tables, until

SCRIPT = """
import functools
import sim

@functools.cache
def layout():
    return [0, 2, 5]

class Mine(sim.Policy):
    name = "mine"
    history_days = 0

    def start(self, briefing):
        print("a policy may print")
        return layout()

print("the script runs once")
one, two = (sim.compare("short.toml", ["even", Mine()], replications=3, workers=n) for n in (1, 2))
assert one.to_json() == two.to_json() and not two.info["failed"]
"""


class Stamped:
    """Gets a new stamp each time that it is unpickled."""

    def __reduce__(self):
        return uuid.uuid4, ()


def report(shared, key):
    np.dot([1.0], [1.0])
    return os.getpid(), shared, {library["num_threads"] for library in threadpool_info()}


def report_together(shared, folder):
    """Neither worker answers until both have a task, however late the second starts."""
    (folder / str(os.getpid())).touch()
    until(lambda: len(list(folder.iterdir())) == 2)
    return report(shared, folder)


def misbehave(error, key):
    raise error


@pytest.fixture(scope="module")
def two():
    with open_workers(2, None) as opened:
        yield opened


def test_results_do_not_depend_on_workers_or_the_hash_seed(rig, serial):
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    process = rig.start("--workers", "2", env={"PYTHONHASHSEED": other_seed})
    assert finish(process)[0].strip() == serial.to_json()
    assert tables(rig.out) == tables(serial.folder)
    assert len(rig.pids) == REPLICATIONS and process.pid not in rig.pids


def test_a_policy_from_a_script_without_a_main_guard(rig):
    (rig.folder / "script.py").write_text(SCRIPT)
    output, errors = finish(rig.python("script.py"))
    assert (output + errors).count("the script runs once") == 1
    assert errors.count("a policy may print") == 3


def test_shared_input_reaches_each_worker_once_and_blas_has_one_thread(two, tmp_path):
    shared = Stamped()
    answers = [answer for _ in range(2) for _, answer in two.map(report_together, shared, [tmp_path] * 10)]
    pids = {pid for pid, _, _ in answers}
    assert len(pids) == 2 and os.getpid() not in pids
    assert len({stamp for _, stamp, _ in answers}) == 2
    assert all(threads <= {1} for _, _, threads in answers)


def test_tasks_in_flight_are_bounded(two):
    class Keys(list):
        taken = 0

        def __iter__(self):
            for key in super().__iter__():
                self.taken += 1
                yield key

    keys = Keys(range(30))
    ahead = [keys.taken - done for done, _ in enumerate(two.map(report, None, keys))]
    assert len(ahead) == 30
    assert max(ahead) == 4


@pytest.mark.parametrize("error", [KeyError("odd"), SystemExit(3), MemoryError()])
def test_an_exception_fails_only_its_task(two, error):
    outcomes = dict(two.map(misbehave, error, [0, 1]))
    assert all(isinstance(o, Failure) and type(error).__name__ in o.reason for o in outcomes.values())
    assert set(outcomes) == {0, 1}


@pytest.mark.parametrize("error", [InputError("no such node"), OSError(28, "No space left on device")])
def test_bad_input_and_a_full_disk_stop_the_study(two, error):
    with pytest.raises(type(error), match=error.args[-1]):
        list(two.map(misbehave, error, [0, 1]))


def test_a_policy_that_cannot_be_pickled_is_explained():
    with pytest.raises(InputError, match="cannot be sent to other processes"):
        serialize(report, Puppet(threading.Lock()))


def test_no_process_is_started_for_one_task_or_none(rig, monkeypatch):
    rig.compare(2)
    monkeypatch.setattr(workers, "Pool", None)
    rig.compare(2, workers=2)
    rig.compare(3, workers=2)
    assert rig.pids == [os.getpid()] * 3


def test_a_replication_that_kills_its_workers_fails_alone(rig, serial, monkeypatch):
    monkeypatch.setattr(pool, "TRIES", 2)
    rig.tell("die")
    results = rig.compare(workers=2)
    (failure,) = results.info["failed"]
    assert failure["seed"] == 0
    assert "died 2 times, last with status 9" in failure["reason"]
    assert set(results.table("replications").replication) == {*range(REPLICATIONS)} - {failure["replication"]}

    rig.release("die")
    assert rig.compare(workers=2).to_json() == serial.to_json()
    assert os.getpid() not in rig.pids  # not even the one task that was left: it might kill again


def test_usable_cores_follow_affinity_and_quota(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 4, 5, 6, 9}, raising=False)
    monkeypatch.setattr(workers, "_CPU_QUOTA", quota := tmp_path / "cpu.max")
    assert usable_cores() == 5
    for text, cores in (("max 100000", 5), ("250000 100000", 3), ("900000 100000", 5)):
        quota.write_text(text)
        assert usable_cores() == cores


def test_no_workers_is_bad_input(rig):
    with pytest.raises(InputError, match="workers must be 1 or more"):
        rig.compare(workers=0)
