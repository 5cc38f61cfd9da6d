"""Workers, clusters and checkpoints: none of them may change a result or lose a round."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import distributed
import pytest
from threadpoolctl import threadpool_info

from rartheory.errors import InputError, RarTheoryError
from rartheory.experiments import simulate
from rartheory.experiments._running import cluster
from rartheory.experiments._running.scheduling import RunOptions, run_rounds
from rartheory.models import scenario


def run(rounds=6, **arguments):
    settings = {"model": scenario("1B", p=20), "n": [40, 80], "methods": "Lasso,RAR+_5"}
    return simulate(**settings | {"rounds": rounds, "metrics": "all"} | arguments)


@pytest.mark.slow
def test_workers_give_the_same_digits():
    assert run(20, workers=2) == run(20)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_rounds_run_on_one_blas_thread(monkeypatch, workers):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    counts = []

    def job(_):
        import scipy.linalg  # noqa: F401

        return {"threads": [pool["num_threads"] for pool in threadpool_info()]}

    run_rounds({"": job}, 4, lambda *r: counts.extend(r[2]["threads"]), {}, RunOptions(workers))
    assert set(counts) == {1}


def test_a_dead_worker_is_reported():
    with pytest.raises(RarTheoryError, match="a worker process died"):
        run_rounds({"": lambda _: os._exit(1)}, 4, print, {}, RunOptions(2))


@pytest.mark.slow
def test_a_cluster_gives_the_same_digits_although_a_worker_is_killed():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        pids, done = client.run(os.getpid), []

        def kill_one_midway(finished, total):
            done.append(finished)
            if finished == total // 3:
                # The worker that holds the most has a job that the other may need.
                held = client.has_what()
                os.kill(pids[max(pids, key=lambda worker: len(held[worker]))], signal.SIGKILL)

        result = run(45, scheduler=local.scheduler_address, progress=kill_one_midway)
        assert done == list(range(91))
        assert len(set(pids) & set(client.nthreads())) == 1
    assert result == run(45)


@pytest.mark.slow
def test_an_absent_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(scheduler=address)
        with pytest.raises(InputError, match="not both"):
            run(scheduler=address, workers=2)


@pytest.mark.slow
def test_a_checkpoint_cut_anywhere_resumes_to_the_same_file(tmp_path):
    path = tmp_path / "run.jsonl"
    expected = run(2, checkpoint=path)
    whole = path.read_bytes()
    header = whole.index(b"\n") + 1
    for size in (0, 9, header - 1, header, header + 1, *range(header + 99, len(whole), 211), -1):
        path.write_bytes(whole[:size])
        reports = []
        assert run(2, checkpoint=path, progress=lambda *r: reports.append(r)) == expected  # noqa: B023
        assert path.read_bytes() == whole
        assert reports[0] == (max(whole[:size].count(b"\n") - 1, 0), 4)


@pytest.mark.slow
def test_a_checkpoint_serves_more_rounds_or_fewer(tmp_path):
    path = tmp_path / "run.jsonl"
    run(3, checkpoint=path)
    first = path.read_bytes()
    assert run(5, checkpoint=path) == run(5)
    assert run(2, checkpoint=path) == run(2)
    assert path.read_bytes().startswith(first) and path.read_bytes().count(b"\n") == 11


@pytest.mark.slow
@pytest.mark.parametrize(
    "change, message",
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"n": 40}, r"n was \[40, 80\]"),
        ({"methods": "Lasso"}, "methods was"),
        ({"metrics": "sign_recovery"}, "metrics was"),
        ({"grid": True}, "grid was false"),
        ({"by": "correlation"}, "by was"),
        ({"model": scenario("1A", p=20)}, "the model at n=40 was"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, message):
    path = tmp_path / "run.jsonl"
    run(1, checkpoint=path)
    saved = path.read_bytes() + b'{"round":["n=40",1,{"meth'
    path.write_bytes(saved)
    with pytest.raises(InputError, match=message):
        run(1, checkpoint=path, **change)
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda text: "my notes", "not a rartheory checkpoint"),
        (lambda text: "[" * 100_000 + "\n", "not a rartheory checkpoint"),
        (lambda text: text.replace('"format_version":1', '"format_version":2'), "version 2"),
        (lambda text: text.replace('"model_size":', '"model_size":1', 1), "line 2 .* is damaged"),
    ],
)
def test_an_unusable_file_is_refused_and_left_alone(tmp_path, spoil, message):
    path = tmp_path / "run.jsonl"
    run(1, checkpoint=path)
    path.write_text(spoilt := spoil(path.read_text()))
    with pytest.raises(InputError, match=message):
        run(1, checkpoint=path)
    assert path.read_text() == spoilt


def test_two_runs_cannot_share_a_checkpoint(tmp_path):
    path = tmp_path / "run.jsonl"
    with pytest.raises(InputError, match="another run is using"):
        run(checkpoint=path, progress=lambda *_: run(checkpoint=path))


@pytest.mark.slow
def test_the_command_survives_ctrl_c_and_kill_9(tmp_path):
    path = tmp_path / "run.jsonl"
    command = [sys.executable, "-m", "rartheory", "simulate", "--scenario=1B", "--p=20", "--n=40"]
    command += ["--methods=Lasso", "--rounds=1000000", f"--checkpoint={path}"]
    rounds = 0
    for how, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(
            command,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline and process.poll() is None:
                if path.exists() and path.read_bytes().count(b"\n") > rounds + 20:
                    break
                time.sleep(0.02)
            process.send_signal(how)
            message = process.communicate(timeout=60)[1]
        assert process.returncode == status and "Traceback" not in message
        assert ("to resume" in message) == (how == signal.SIGINT)
        rounds = path.read_bytes().count(b"\n")
    arguments = scenario("1B", p=20), 40, "Lasso", rounds + 5
    assert simulate(*arguments, checkpoint=path) == simulate(*arguments)
    numbers = [json.loads(line)["round"][1] for line in path.read_text().splitlines()[1:]]
    assert numbers == list(range(rounds + 5))
