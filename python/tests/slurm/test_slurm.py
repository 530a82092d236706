"""Sweeps on a real Slurm. Run as: scripts/with-slurm pytest python/tests/slurm"""

import csv
import os
import shutil
import signal
import subprocess
import time

import pytest
from conftest import ROOT

TOOL = os.environ["RSINDY"]
ODD = 'it\'s $(touch hit) `touch hit` %j \\ "#SBATCH"'
JOBS = int(os.environ.get("RSINDY_SLURM_JOBS", 8))


@pytest.fixture(autouse=True)
def own_cluster():
    """These tests pre-empt and cancel jobs, so they refuse any cluster but the script's."""
    if "SLURM_CONF" not in os.environ or "ClusterName             = rsindy\n" not in slurm(
        "scontrol", "show", "config"
    ):
        pytest.fail("run these tests under scripts/with-slurm")


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def states():
    return slurm("squeue", "--noheader", "--array", "--partition=normal", "--format=%T").split()


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, slurm("squeue", "--states=all")
        time.sleep(0.1)


def grid_in(folder, text):
    shutil.copy(ROOT / "examples/lynx-hare.csv", folder / f"{ODD}.csv")
    (folder / "grid.toml").write_text(f"recipe = 'sindy'\n{text}", encoding="utf-8")


def hear_ctrl_c():
    """A shell's background job ignores the signal, and so would all that it starts."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(folder, out, *flags):
    line = [TOOL, "sweep", "grid.toml", "--out", out, *flags]
    return subprocess.Popen(
        line, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    )


def finish(sweep, status=0):
    _, notes = sweep.communicate(timeout=120 + 5 * JOBS)
    assert sweep.returncode == status, notes
    return notes


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def stalled(tmp_path):
    """A sweep whose one job is running, and stays so until `release`: it waits for a claim that the test holds."""
    import fcntl

    grid_in(tmp_path, "data = '*.csv'")
    finish(start(tmp_path, "out"))
    (summary,) = tmp_path.glob("out/jobs/*/summary.json")
    summary.unlink()
    with (summary.parent / ".rsindy-claim").open() as claim:
        fcntl.flock(claim, fcntl.LOCK_EX)
        sweep = start(tmp_path, "out", "--on", "slurm")
        until(lambda: states() == ["RUNNING"])
        yield sweep, claim.close
        sweep.kill()
    until(lambda: not states())


def test_the_cluster_gives_the_table_of_this_machine(tmp_path):
    thresholds = [0.001 * 1.1**step for step in range(JOBS - 1)]
    cases = f"[[case]]\ndata = '*.csv'\nthreshold = {thresholds}\n[[case]]\ndata = 'missing.csv'\n"
    grid_in(tmp_path, f"degree = 2\n{cases}[slurm]\ntime = '5:00'\npartition = 'normal'")
    finish(start(tmp_path, "here"))
    finish(start(tmp_path, ODD, "--on", "slurm"))
    for name in ("ranking.csv", "terms.csv", "sweep.html"):
        assert (tmp_path / ODD / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
    errors = [row["error"] for row in rows(tmp_path / ODD / "ranking.csv")]
    assert errors == [""] * (JOBS - 1) + ["missing.csv: there is no such file"]
    assert not list(tmp_path.rglob("hit"))


def test_a_pre_empted_job_is_submitted_again(tmp_path, stalled):
    sweep, release = stalled
    slurm("sbatch", "--partition=urgent", "--cpus-per-task=2", "--output=/dev/null", "--wait", "--wrap=true")
    release()
    assert "was interrupted (PREEMPTED), and is submitted again" in finish(sweep)
    assert rows(tmp_path / "out/ranking.csv")[0]["equations"]


def test_ctrl_c_cancels_the_jobs(stalled):
    sweep, _ = stalled
    sweep.send_signal(signal.SIGINT)
    assert "cancelled" in finish(sweep, status=1)
    until(lambda: not states())


def test_a_killed_sweep_follows_its_jobs_again(tmp_path, stalled):
    sweep, release = stalled
    sweep.kill()
    sweep.wait()
    again = start(tmp_path, "out", "--on", "slurm")
    assert any("Following 1 job" in line for line in again.stderr)
    release()
    assert "Submitted" not in finish(again)
    assert rows(tmp_path / "out/ranking.csv")[0]["equations"]


@pytest.mark.parametrize(
    ("options", "data", "status", "words"),
    [
        ("partition = 'none'", "*.csv", 1, "nvalid partition"),
        ("array = '1-2'", "*.csv", 2, "cannot set 'array'"),
        ("", "missing.csv", 2, "no such file"),
    ],
)
def test_a_refusal_is_passed_on(tmp_path, options, data, status, words):
    grid_in(tmp_path, f"data = '{data}'\n[slurm]\n{options}")
    assert words in finish(start(tmp_path, "out", "--on", "slurm"), status)
