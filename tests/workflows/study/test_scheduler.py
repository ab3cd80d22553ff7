"""Studies on a real scheduler and real workers, started here on the loopback interface."""

import json
import os
import shutil
import socket
import subprocess

import psutil
import pytest

import fem
from tests.workflows.study.support import HELD_FROM, coaxial_F_per_m, has_ended, rows, saved, wait_for, write_drawing

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(start, tmp_path_factory, mishaps):
    """Starts a part of a cluster, in a folder of its own."""

    def run(*arguments, **environment):
        folder = tmp_path_factory.mktemp("node")
        environment = os.environ | {"TMPDIR": str(folder), **environment}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return start("-m", "dask", *arguments, *LOOPBACK, cwd=folder, env=environment, **quiet)

    return run


@pytest.fixture
def scheduler(dask, tmp_path):
    """It blames a task for the first worker that dies, where the default takes four."""
    file = tmp_path / "scheduler.json"
    process = dask(
        "scheduler", "--port", 0, "--scheduler-file", file, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0"
    )
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    process.address = json.loads(file.read_text())["address"]
    return process


def add_worker(dask, scheduler, **environment):
    return dask("worker", scheduler.address, "--nthreads", 1, "--no-nanny", **environment)


def test_killing_a_worker_and_then_the_command_loses_and_doubles_no_row(
    fetfem, start, dask, scheduler, coax, mishaps, tmp_path
):
    workers = {worker.pid: worker for worker in (add_worker(dask, scheduler), add_worker(dask, scheduler))}
    channels = [1, 2, 3, *range(HELD_FROM, HELD_FROM + 5)]
    arguments = ("study", coax, "--vary", f"transport.channels={','.join(map(str, channels))}", "--no-report")
    arguments += ("-o", "o", "--scheduler", scheduler.address, "--wait-s", 120)
    command = start("-m", "fem", *arguments)
    victim, _ = wait_for(lambda: len(mishaps.held()) == 2 and mishaps.held())

    workers.pop(psutil.Process(victim.pid).ppid()).kill()
    wait_for(lambda: has_ended(victim.pid))
    command.kill()
    command.wait()
    kept = [json.loads(line) for line in (tmp_path / "o/study.jsonl").read_text().splitlines()[1:]]
    assert kept
    assert {row["status"] for row in kept} == {"ok"}

    mishaps.hold.unlink()
    outcome = fetfem(*arguments)
    assert (outcome.status, outcome.err) == (0, "")
    assert [(int(row["transport.channels"]), row["status"]) for row in rows("o")] == [(n, "ok") for n in channels]
    assert saved("o") == len(channels)
    starts = [begun.channels for begun in mishaps.starts()]
    assert all(starts.count(row["varied"]["transport.channels"]) == 1 for row in kept)

    # The cases that a dying worker holds are not blamed for it, and wait for the next one.
    mishaps.reset()
    command = start("-m", "fem", *arguments, "--set", "geometry.radius_nm=6")
    wait_for(mishaps.held)
    workers.popitem()[1].kill()
    add_worker(dask, scheduler)
    mishaps.hold.unlink()
    assert (command.communicate()[1], command.returncode) == ("", 0)
    assert saved("o") == 2 * len(channels)
    capacitances = [float(row["metallic_capacitance_F_per_m"]) for row in rows("o")]
    assert capacitances == pytest.approx([coaxial_F_per_m(6)] * len(channels), rel=1e-3, abs=0)


def test_geometries_travel_and_a_failing_cluster_is_explained(fetfem, dask, scheduler, coax, mishaps, tmp_path):
    arguments = ("study", coax, "--vary", "geometry.radius_nm=4", "--scheduler", scheduler.address)
    empty = fetfem(*arguments, "--wait-s", 2)
    assert (empty.status, f"dask worker {scheduler.address}" in empty.err) == (1, True)

    add_worker(dask, scheduler)
    remote = {"scheduler": scheduler.address, "wait_s": 120, "jobs": 1}
    study = fem.study(
        write_drawing(tmp_path / "files"),
        {"geometry.parameters.radius": [4, 6]},
        progress=lambda _: shutil.rmtree(tmp_path / "files", ignore_errors=True),
        **remote,
    )
    expected = [coaxial_F_per_m(4), coaxial_F_per_m(6)]
    assert study.numbers["metallic_capacitance_F_per_m"] == pytest.approx(expected, rel=1e-3, abs=0)
    assert all(has_ended(begun.pid) for begun in mishaps.starts())

    with pytest.MonkeyPatch.context() as patch, pytest.raises(fem.ComputationError, match=r"need fetfem 99\.0"):
        patch.setattr("fem.workflows.study.cluster.__version__", "99.0")
        fem.study(coax, {"geometry.radius_nm": [4]}, **remote)

    vary = {"transport.channels": [1, HELD_FROM]}
    with pytest.raises(fem.ComputationError, match="connection to the scheduler was lost"):
        fem.study(coax, vary, "o", progress=lambda _: scheduler.kill(), **remote | {"wait_s": 3})
    assert saved("o") == 1


def test_a_scheduler_that_cannot_be_reached_is_named(fetfem, coax):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{reserved.getsockname()[1]}", "nonsense://"):
            outcome = fetfem("study", coax, "--vary", "geometry.radius_nm=4", "--scheduler", address, "--wait-s", 0.3)
            assert outcome.status == 2
            assert f"No Dask scheduler answers at '{address}'" in outcome.err


def test_a_port_without_a_host_leaves_no_traceback_at_exit(start, coax, mishaps):
    command = start("-m", "fem", "study", coax, "--vary", "geometry.radius_nm=4", "--scheduler", "8786")
    (complaint,) = command.communicate()[1].splitlines()
    assert (command.returncode, "such as tcp://127.0.0.1:8786" in complaint) == (2, True)
