"""Films in and out, through ffmpeg."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest

RATE, FRAMES, SIDE = 20, 240, 32

# Its options change between versions, so each test runs with the ffmpeg on the PATH, and with any that this names.
OTHERS = [path for path in os.environ.get("RSINDY_TEST_FFMPEG", "").split(os.pathsep) if path]
MAKER = shutil.which("ffmpeg") or "ffmpeg"


@pytest.fixture(autouse=True, params=[None, *OTHERS])
def each_ffmpeg(request, monkeypatch):
    if request.param is not None:
        assert shutil.which(request.param), f"there is no program {request.param}"
        monkeypatch.setenv("PATH", os.path.dirname(request.param), prepend=os.pathsep)


def rsindy(*arguments, **options):
    line = [shutil.which(os.environ["RSINDY"]), *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, **options)


def succeed(*arguments, **options):
    done = rsindy(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def position(frames):
    return 15.5 + 11 * np.exp(-0.05 * frames / RATE) * np.cos(3 * frames / RATE)


def swing(frames):
    """A red blob on grey, as bytes."""
    rows, columns = np.mgrid[:SIDE, :SIDE]
    blob = np.exp(-((columns - position(frames)[:, None, None]) ** 2 + (rows - 14) ** 2) / 18)
    return (100 + blob[..., None] * [140, -60, -60]).round().astype(np.uint8)


def film(path, pictures, *flags):
    given = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{SIDE}x{SIDE}", "-r", str(RATE), "-i", "pipe:0"]
    subprocess.run([MAKER, "-v", "error", *given, *flags, f"file:{path}"], input=pictures.tobytes(), check=True)
    return path


def red_centres(path):
    line = ["ffmpeg", "-v", "error", "-i", path, "-vf", f"scale={SIDE}:{SIDE}:flags=area", "-pix_fmt", "rgb24"]
    raw = subprocess.run([*line, "-f", "rawvideo", "pipe:1"], capture_output=True, check=True).stdout
    pictures = np.frombuffer(raw, np.uint8).reshape(-1, SIDE, SIDE, 3).astype(float)
    redness = np.clip(pictures[..., 0] - pictures[..., 1] - 60, 0, None).sum(1)
    return redness @ np.arange(SIDE) / redness.sum(1)


@pytest.mark.parametrize("extension", ["mp4", "mov", "avi", "gif", "mkv"])
def test_each_container_gives_its_frames_and_their_rate(tmp_path, extension):
    path = film(tmp_path / f"swing.{extension}", swing(np.arange(30)))
    seen = json.loads(succeed("inspect", path, "--json"))
    assert (seen["rows"], len(seen["channels"])) == (30, SIDE * SIDE * 3)
    assert seen["step"] == pytest.approx(1 / RATE, rel=1e-6)
    assert np.abs(np.array(seen["mean"]) - swing(np.arange(30)).mean(0).ravel() / 255).mean() < 0.04


def test_a_crop_keeps_its_own_pixels(tmp_path):
    pictures = swing(np.arange(10))
    path = film(tmp_path / "swing.avi", pictures, "-c:v", "png")
    seen = json.loads(succeed("inspect", path, "--json", "--crop", "19,9,12,8", "--shrink", 2))
    means = pictures[:, 9:17, 19:31].reshape(10, 4, 2, 6, 2, 3).mean((0, 2, 4)) / 255
    np.testing.assert_allclose(seen["mean"], means.ravel(), atol=0.015)


def test_dropped_frames_keep_their_times(tmp_path):
    flags = ["-vf", r"select=not(between(n\,10\,13))", "-c:v", "png"]
    seen = json.loads(succeed("inspect", film(tmp_path / "gappy.mkv", swing(np.arange(30)), *flags), "--json"))
    assert (seen["rows"], seen["gaps"]) == (26, 1)


def test_one_repeated_time_stamp_costs_one_frame(tmp_path):
    flags = ["-c:v", "png", "-bsf:v", r"setts=ts=if(eq(N\,12)\,PREV_OUTPTS\,PTS)"]
    done = rsindy("inspect", film(tmp_path / "twice.mkv", swing(np.arange(30)), *flags), "--json")
    seen = json.loads(done.stdout)
    assert (seen["rows"], seen["gaps"]) == (29, 1)
    assert seen["step"] == pytest.approx(1 / RATE, rel=1e-6)
    assert "left out: 1 of 30" in done.stderr


@pytest.mark.parametrize("extension", ["mp4", "avi", "gif", "mkv"])
def test_a_cut_film_gives_a_warning_and_a_whole_one_none(tmp_path, extension):
    flags = ["-movflags", "faststart"] if extension == "mp4" else []
    path = film(tmp_path / f"swing.{extension}", swing(np.arange(FRAMES)), *flags)
    assert rsindy("inspect", path, "--quiet").stderr == ""
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    done = rsindy("inspect", path, "--quiet", "--json")
    assert 0 < json.loads(done.stdout)["rows"] < FRAMES
    assert "cut short or damaged" in done.stderr


@pytest.mark.parametrize("lead", [0, 8], ids=["a frame's head", "a frame's content"])
def test_damage_inside_a_film_gives_a_warning(tmp_path, lead):
    path = film(tmp_path / "swing.avi", swing(np.arange(FRAMES)))
    content = bytearray(path.read_bytes())
    start = content.index(b"00dc", len(content) // 2) + lead
    content[start : start + 8] = bytes(8)
    path.write_bytes(content)
    assert "cut short or damaged" in rsindy("inspect", path, "--quiet").stderr


@pytest.mark.parametrize("name", ["-i.mp4", "concat:a|b.mp4", "a b; $(touch made) %d.mp4"])
def test_a_name_is_only_a_name(tmp_path, name):
    film(tmp_path / name, swing(np.arange(10)))
    assert json.loads(succeed("inspect", "--json", "--", name, cwd=tmp_path))["rows"] == 10
    assert os.listdir(tmp_path) == [name]


def test_a_damaged_film_and_a_missing_ffmpeg_are_explained(tmp_path):
    path = film(tmp_path / "swing.mp4", swing(np.arange(10)))
    without = rsindy("inspect", path, env={**os.environ, "PATH": str(tmp_path)})
    assert without.returncode == 2
    assert "apt install ffmpeg" in without.stderr
    path.write_bytes(path.read_bytes()[:200])
    damaged = rsindy("inspect", path)
    assert damaged.returncode == 2
    assert "swing.mp4: ffmpeg failed" in damaged.stderr


def test_a_film_is_fitted_and_its_forecast_is_a_film(tmp_path):
    path = film(tmp_path / "swing.mp4", swing(np.arange(FRAMES)))
    summary = json.loads(succeed("fit", path, "--out", tmp_path / "fit", "--json"))
    assert (summary["order"], len(summary["variables"])) == (2, 1)
    for extension in ("mp4", "avi", "gif"):
        future = tmp_path / f"future.{extension}"
        succeed("forecast", tmp_path / "fit", path, "--steps", 60, "--out", future)
        np.testing.assert_allclose(red_centres(future), position(FRAMES + np.arange(60)), atol=0.7)
        assert json.loads(succeed("inspect", future, "--json"))["step"] == pytest.approx(1 / RATE, rel=1e-3)
    succeed("denoise", path, "--out", tmp_path / "clean")
    np.testing.assert_allclose(red_centres(tmp_path / "clean/denoised.mp4"), position(np.arange(FRAMES)), atol=0.5)
