"""The tool as a process: under a limit on its memory, when it is killed, and when the disk is full."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from conftest import ROOT, spiral

TOOL = os.environ["RSINDY"]
PEAK = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1).ru_maxrss)"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's accounts, signals and mounts")


def run(*arguments, before=()):
    return subprocess.run([*before, TOOL, *map(str, arguments)], capture_output=True, text=True)


def peak_of(*arguments):
    """What the command printed, and its peak memory in bytes."""
    done = run(*arguments, before=[sys.executable, "-S", "-c", PEAK])
    assert done.returncode == 0, done.stderr
    *lines, kilobytes = done.stdout.splitlines()
    return "\n".join(lines), 1024 * int(kilobytes)


def test_an_array_larger_than_the_limit_is_fitted_within_it(tmp_path):
    data, step = tmp_path / "long.npy", 0.0007
    run("generate", "lorenz", "--sensor", "legendre", "--samples", 260_000, "--dt", step, "--out", data)
    printed, peak = peak_of("fit", data, "--dt", step, "--memory", "250MB", "--json", "--out", tmp_path / "fit")
    summary = json.loads(printed)
    assert peak < 250e6 < data.stat().st_size
    assert (summary["verdict"], sum(map(len, summary["equations"]))) == ("good", 7)
    paths = [tmp_path / "fit/denoised.npy", tmp_path / "long.clean.npy", data]
    denoised, clean, noisy = (np.load(path, mmap_mode="r")[::100] for path in paths)
    assert np.mean((denoised - clean) ** 2) < 1e-3 * np.mean((noisy - clean) ** 2)
    shutil.rmtree(tmp_path)


def test_a_table_larger_than_the_limit_is_read_within_it(tmp_path):
    digits = np.random.default_rng(0).integers(10, size=(1000, 100))
    (tmp_path / "long.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in digits) * 400)
    command = ["inspect", tmp_path / "long.csv", "--dt", 1, "--json"]
    (limited, peak), (free, free_peak) = peak_of(*command, "--memory", "300MB"), peak_of(*command)
    assert peak < 300e6 < free_peak and limited == free


def test_a_killed_sweep_keeps_its_results_and_ends_with_the_same_table(tmp_path):
    shutil.copy(ROOT / "examples/lynx-hare.csv", tmp_path)
    grid = tmp_path / "grid.toml"
    grid.write_text("data = '*.csv'\nrecipe = 'sindy'\nthreshold = [0.001, 0.01, 0.1]\ndegree = [1, 2]")
    assert run("sweep", grid, "--out", tmp_path / "whole").returncode == 0

    def results():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("killed/jobs/*/summary.json")}

    sweep = subprocess.Popen([TOOL, "sweep", grid, "--out", tmp_path / "killed", "--threads=1"], start_new_session=True)
    while len(results()) < 2 and sweep.poll() is None:
        time.sleep(0.01)
    os.killpg(sweep.pid, signal.SIGKILL)
    sweep.wait()
    before = results()
    assert 2 <= len(before) < 6 and run("sweep", grid, "--out", tmp_path / "killed").returncode == 0
    assert before.items() < results().items()
    assert (tmp_path / "killed/ranking.csv").read_text() == (tmp_path / "whole/ranking.csv").read_text()


def test_a_full_disk_costs_no_result(tmp_path):
    if subprocess.run(["unshare", "--map-root-user", "--mount", "true"]).returncode:
        pytest.skip("this user may not make a private mount")
    values = spiral(np.arange(3000) * 0.01) + 0.01 * np.random.default_rng(0).normal(size=(3000, 2))
    np.save(tmp_path / "run.npy", values)
    (tmp_path / "grid.toml").write_text("data = 'run.npy'\ndt = 0.01\nrecipe = 'sindy'\ndegree = [1, 2, 3]")
    script = """
        mkdir disk && mount -t tmpfs -o size=4m none disk || exit
        leave() { rm -f disk/ballast; head -c $(( ($(df --output=avail -k disk | tail -1) - $1) * 1024 )) /dev/zero > disk/ballast; }
        "$0" fit run.npy --dt 0.01 --out disk/fit && cp -r disk/fit before
        for kilobytes in 0 60 160; do
            leave $kilobytes
            "$0" fit run.npy --dt 0.02 --out disk/fit; echo "status $?"
            diff -r before disk/fit; echo "status $?"
        done
        leave 500
        "$0" sweep grid.toml --threads 1 --out disk/sweep; ls disk/sweep/jobs/*/summary.json > early
        rm disk/ballast
        "$0" sweep grid.toml --out disk/sweep && "$0" sweep grid.toml --out roomy && diff roomy/ranking.csv disk/sweep
        echo "status $?"
    """  # noqa: E501
    line = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, TOOL]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert [line[-1] for line in done.stdout.splitlines() if line.startswith("status")] == [*"1010100"], done.stderr
    assert done.stderr.count("No space left") >= 4 and "internal error" not in done.stderr
    assert len((tmp_path / "early").read_text().split()) == 1
