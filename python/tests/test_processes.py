"""The process that does the work: its progress, its end, and its sharing."""

import _thread
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from conftest import ROOT, TIMES, spiral

import robustsindy
from robustsindy import RobustSindy, ToolError


def hosts():
    return {child.pid for child in psutil.Process().children() if child.name() == "rsindy-host"}


def test_an_interrupt_ends_the_fit_and_keeps_the_earlier_one(noisy):
    stages, working = [], set()
    model = RobustSindy(progress=stages.append).fit(noisy, 0.05)
    assert stages and all(stage == stage.strip() for stage in stages)
    before = model.equations()

    def interrupt(_):
        working.update(hosts())
        _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        model.set_params(progress=interrupt).fit(2 * noisy, 0.1)
    assert len(working - hosts()) == 1 and model.equations() == before
    np.testing.assert_allclose(model.simulate([1, 0], TIMES), spiral(TIMES), atol=0.01)


def test_a_fit_does_not_outlive_a_python_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    script = (
        "import os, numpy, psutil, robustsindy\n"
        "def die(_): print(psutil.Process().children()[0].pid, flush=True); os._exit(0)\n"
        "x = numpy.sin(numpy.arange(9000)[:, None] / numpy.arange(20, 50))\n"
        "robustsindy.RobustSindy(recipe='paper', latent=3, progress=die).fit(x, 0.01)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT / "python", stdout=subprocess.PIPE) as python:
        host = int(python.stdout.readline())
    for _ in range(300):
        try:
            if psutil.Process(host).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    pytest.fail("the host is still running")


def test_calls_share_one_process_and_threads_do_not_mix(model):
    model.simulate([1, 0], TIMES)
    before = hosts()
    sizes = np.linspace(0.1, 1, 30)
    in_turn = [model.simulate([size, 0], TIMES) for size in sizes]
    assert hosts() == before != set()
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(lambda size: model.simulate([size, 0], TIMES), sizes)), in_turn)


def test_a_host_that_has_died_is_replaced(model):
    model.simulate([1, 0], TIMES)
    for pid in hosts():
        psutil.Process(pid).kill()
        os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    np.testing.assert_allclose(model.simulate([1, 0], TIMES), spiral(TIMES), atol=0.01)


def test_a_batch_file_is_not_given_what_its_shell_would_change(noisy, tmp_path):
    (tmp_path / "rsindy.cmd").touch(0o755)
    with pytest.raises(ToolError, match="through a shell"):
        RobustSindy(terms="x1^2", tool=str(tmp_path / "rsindy.cmd")).fit(noisy)


def test_every_flag_of_a_fit_has_a_keyword():
    def flags(command):
        return set(re.findall(r"^  --([a-z-]+)", robustsindy.run(command, "--help"), re.MULTILINE))

    keywords = {name.replace("_", "-") for name in RobustSindy()._as_flags()}
    arguments_of_fit = {"parameters", "derivatives"}
    about_a_folder = {"out", "resume"}
    assert flags("fit") - flags("inspect") - keywords == arguments_of_fit | about_a_folder
    assert keywords <= flags("fit")
