"""The cases: each makes noisy recordings from a seed, and keeps the truth behind them."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import sensors
import systems
from systems import LORENZ, PENDULUM, System


@dataclass
class Run:
    times: np.ndarray
    state: np.ndarray
    clean: np.ndarray
    noisy: np.ndarray


@dataclass
class Bifurcation:
    kind: str
    criticality: str | None
    value: float  # of the knob, at which it happens
    knobs: np.ndarray  # one for each run
    unseen_knob: float


@dataclass
class Case:
    runs: list[Run]
    system: System | None  # None where no equation is known
    unseen: Run | None = None  # its start is given, and the rest is forecast
    map_degree: int = 1  # the fitted coordinates may be this polynomial of the true ones; 0: they are the true ones
    flags: list[str] = field(default_factory=list)
    lawless: bool = False  # no differential equation made these data
    given_share: float = 0.5  # of the unseen run
    expressible: bool = True  # the true terms are polynomials, sines or cosines
    bifurcation: Bifurcation | None = None
    columns: tuple[str, ...] = ()  # the names of the channels, where the flags use them
    scorer: Callable[[Case, dict], dict] | None = None  # in place of the scores of the equations


def observe(system, starts, times, sensor, level, rng, *, pooled=False, map_degree=1, flags=()) -> Case:
    """The last start is the unseen run. Noise is `level` times each channel's spread, or the spread of all values."""
    states = [system.solve(start, times) for start in starts]
    clean = np.split(sensor(np.vstack(states)), len(states))
    seen = np.concatenate(clean[:-1])
    sigma = level * (seen.std() if pooled else seen.std(0))
    runs = [Run(times, s, c, c + sigma * rng.normal(size=c.shape)) for s, c in zip(states, clean, strict=False)]
    return Case(runs[:-1], system, runs[-1], map_degree, list(flags))


def paper(level, rng, *, before=False) -> Case:
    """The paper's experiment. With `before`, the noise enters the state and is carried into the channels."""
    case = observe(LORENZ, [(5, 5, 25), (-8, 7, 27)], np.linspace(0, 20, 30000), sensors.legendre, level, rng)
    if before and case.unseen:
        sigma = level * case.runs[0].state.std(0)
        for run in [*case.runs, case.unseen]:
            run.noisy = sensors.legendre(run.state + sigma * rng.normal(size=run.state.shape))
    return case


def direct_lorenz(samples, level, rng) -> Case:
    return observe(
        LORENZ,
        [(-8, 8, 27), (5, 5, 25)],
        np.arange(samples) * 0.01,
        np.copy,
        level,
        rng,
        pooled=True,
        map_degree=0,
        flags=["--direct"],
    )


# system, a box of starts, runs, samples a run, time step
SETUPS = {
    "lorenz": (LORENZ, [(-10, -10, 15), (10, 10, 35)], 1, 5000, 0.01),
    "rossler": (systems.ROSSLER, [(-6, -6, 0), (6, 6, 1)], 1, 5000, 0.04),
    "van-der-pol": (systems.VAN_DER_POL, [(-3, -3), (3, 3)], 8, 600, 0.02),
    "lotka-volterra": (systems.LOTKA_VOLTERRA, [(1, 1), (6, 4)], 8, 600, 0.02),
    "cubic": (systems.CUBIC_OSCILLATOR, [(1, 0), (2, 1)], 2, 1250, 0.01),
}
MORE_SETUPS = {
    "rucklidge": (systems.RUCKLIDGE, [(-3, -3, 3), (3, 3, 9)], 1, 5000, 0.03),
    "moore-spiegel": (systems.MOORE_SPIEGEL, [(-1, -1, -1), (1, 1, 1)], 1, 5000, 0.012),
    "sprott-f": (systems.SPROTT_F, [(-0.3, -0.3, 0.1), (0.3, 0.3, 0.5)], 1, 5000, 0.05),
    "fitzhugh-nagumo": (systems.FITZHUGH_NAGUMO, [(-2.5, -1.5), (2.5, 1.5)], 8, 600, 0.05),
}


def sample(setup, sensor, level, rng, **options) -> Case:
    system, (low, high), count, samples, dt = setup
    starts = rng.uniform(low, high, (count + 1, len(low)))
    return observe(system, starts, np.arange(samples) * dt, sensor, level, rng, **options)


def direct(setup, rng, level=0.1) -> Case:
    return sample(setup, np.copy, level, rng, map_degree=0, flags=["--direct"])


def mixed(setup, rng) -> Case:
    """Forty channels, each a random weighted sum of the state with an offset."""
    weights, offsets = rng.normal(size=(len(setup[0].state_names), 40)), rng.normal(size=40) * 10
    return sample(setup, lambda state: state @ weights + offsets, 0.2, rng)


def curved(setup, sensor, rng) -> Case:
    return sample(setup, partial(sensor, rng=rng), 0.1, rng, map_degree=3)


def swings(count, rng) -> np.ndarray:
    starts = rng.uniform((-np.pi, -2), (np.pi, 2), (20 * count, 2))
    return starts[starts[:, 1] ** 2 / 2 - np.cos(starts[:, 0]) < 0.9][:count]


def pendulum_angle(rng) -> Case:
    """Only the angle is measured, so the equation is of second order."""
    return observe(
        PENDULUM, swings(5, rng), np.arange(1000) * 0.02, lambda s: s[:, :1], 0.1, rng, map_degree=0, flags=["--direct"]
    )


def pendulum_video(rng) -> Case:
    return observe(
        PENDULUM,
        swings(13, rng),
        np.arange(500) * 0.02,
        lambda s: sensors.pendulum_frames(s[:, 0]),
        1.0,
        rng,
        pooled=True,
    )


def spiral(rng) -> Case:
    movie = sensors.spiral_wave(2600)[200:]
    noisy = movie + 0.5 * movie.std() * rng.normal(size=movie.shape)
    seen, unseen = (
        Run(np.arange(len(movie[part])) * 0.05, np.empty(0), movie[part], noisy[part])
        for part in (slice(2000), slice(2000, None))
    )
    return Case([seen], None, unseen)


def rough(spoil, rng) -> Case:
    """Lorenz at 10 % noise, measured directly, with one more flaw."""
    case = direct(SETUPS["lorenz"], rng)
    return replace(case, runs=spoil(case.runs[0], rng), unseen=None)


def rows(run: Run, index) -> Run:
    return Run(run.times[index], run.state[index], run.clean[index], run.noisy[index])


def with_gaps(run, rng):
    run.noisy[rng.random(run.noisy.shape) < 0.3] = np.nan
    run.noisy[2000:2030] = np.nan
    return [run]


def with_spikes(run, rng):
    hit = rng.random(run.noisy.shape) < 0.03
    run.noisy += hit * rng.normal(size=hit.shape) * 5 * run.clean.std(0)
    return [run]


def with_coloured_noise(run, rng):
    noise = run.noisy - run.clean
    for row in range(1, len(noise)):
        noise[row] = 0.7 * noise[row - 1] + np.sqrt(1 - 0.7**2) * noise[row]
    return [replace(run, noisy=run.clean + noise)]


def with_process_noise(run, rng):
    """Random kicks of strength 1 drive the state itself."""
    flow, state, step = LORENZ.field(), run.state.copy(), 0.001
    for row in range(1, len(state)):
        point = state[row - 1]
        for kick in rng.normal(size=(10, 3)) * np.sqrt(step):
            point = point + step * flow(point + step / 2 * flow(point)) + kick
        state[row] = point
    return [Run(run.times, state, state, state + run.noisy - run.clean)]


def in_odd_units(rng) -> Case:
    """Lorenz with its variables a million times apart in size, and its time in thousandths."""
    a, c, rate = 1e-3, 1e3, 1e3
    system = System(
        LORENZ.variables,
        (
            {"x": -10 * rate, "y": 10 * a * rate},
            {"x": 28 / a * rate, "y": -rate, "x*z": -rate / (a * c)},
            {"z": -8 / 3 * rate, "x*y": c / a * rate},
        ),
    )
    return direct((system, [(-10 * a, -10, 15 * c), (10 * a, 10, 35 * c)], 1, 5000, 0.01 / rate), rng)


def lawless(shape, roughness, rng) -> Case:
    """White noise (0), a random walk (1) or a smooth random curve (2), with a little noise on top."""
    signal = rng.normal(size=shape)
    for _ in range(roughness):
        signal = np.cumsum(signal - signal.mean(0), axis=0)
    noisy = signal + 0.05 * signal.std(0) * rng.normal(size=shape)
    return Case([Run(np.arange(shape[0]) * 0.01, np.empty(0), signal, noisy)], None, lawless=True)


def bifurcating(family, criticality, settings, duration, rng) -> Case:
    """Four runs at each of eight settings, in 64 channels at 10 % noise. The knob is a curved function of it."""
    times, (low, high) = np.linspace(0, duration, 300), settings
    values = np.append(np.repeat(np.linspace(low, high, 8), 4), 0.8 * high)

    def bounded_run(system):
        for _ in range(100):
            state = system.solve(rng.uniform(-1, 1, len(system.variables)), times)
            if len(state) == len(times) and abs(state).max() < 2:
                return state
        raise RuntimeError("no start stays in bounds")

    states = [bounded_run(family(value)) for value in values]
    weights, offsets, bend = rng.normal(size=(states[0].shape[1], 64)), rng.normal(size=64), rng.uniform(0.5, 1.2)
    clean = [state @ weights + offsets for state in states]
    sigma = 0.1 * np.concatenate(clean).std(0)
    runs = [Run(times, s, c, c + sigma * rng.normal(size=c.shape)) for s, c in zip(states, clean, strict=False)]
    critical = rng.uniform(2, 20)
    knobs = critical * np.exp(bend * values / (high - low))
    truth = Bifurcation(family.__name__, criticality, critical, knobs[:-1], knobs[-1])
    return Case(runs[:-1], None, runs[-1], given_share=0.1, bifurcation=truth)


def odebench(entry: dict, rng) -> Case:
    """Both of the benchmark's runs, on its own time grid, at 5 % noise."""
    names = tuple(f"x{index + 1}" for index in range(len(entry["equations"])))
    starts = [*entry["starts"], entry["starts"][0]]
    case = observe(
        System(names, tuple(entry["equations"])),
        starts,
        np.linspace(0, 10, 512),
        np.copy,
        0.05,
        rng,
        map_degree=0,
        flags=["--direct"],
    )
    return replace(case, unseen=None, expressible=entry["polynomial"])


# The systems of ODEBench (d'Ascoli et al. 2024; sdascoli/odeformer, MIT), expanded into terms.
ODEBENCH = json.loads((Path(__file__).parent / "odebench.json").read_text())

Maker = Callable[[np.random.Generator], Case]
CASES: dict[str, Maker] = {
    **{f"paper/{percent}": partial(paper, percent / 100) for percent in (5, 10, 15, 100)},
    "paper/10-before": partial(paper, 0.1, before=True),
    **{f"mixed/{name}": partial(mixed, setup) for name, setup in (SETUPS | MORE_SETUPS).items()},
    **{f"direct/{name}": partial(direct, setup) for name, setup in (SETUPS | MORE_SETUPS).items()},
    "direct/pendulum": pendulum_angle,
    **{
        f"scarce/{samples}-{percent}": partial(direct_lorenz, samples, percent / 100)
        for samples in (500, 1000)
        for percent in (10, 20, 30, 40)
    },
    **{f"curved/{name}": partial(curved, setup, sensors.warped) for name, setup in SETUPS.items()},
    **{f"wavy/{name}": partial(curved, setup, sensors.wavy) for name, setup in MORE_SETUPS.items()},
    "video/pendulum": pendulum_video,
    "video/spiral": spiral,
    "rough/gaps": partial(rough, with_gaps),
    "rough/spikes": partial(rough, with_spikes),
    "rough/uneven": partial(rough, lambda run, rng: [rows(run, rng.random(len(run.times)) < 0.4)]),
    "rough/snippets": partial(
        rough, lambda run, rng: [rows(run, slice(at, at + rng.integers(12, 40))) for at in range(0, 4900, 120)]
    ),
    "rough/coloured": partial(rough, with_coloured_noise),
    "rough/kicked": partial(rough, with_process_noise),
    "rough/units": in_odd_units,
    "bifurcation/hopf": partial(bifurcating, systems.hopf, "supercritical", (-0.15, 0.25), 30),
    "bifurcation/pitchfork": partial(bifurcating, systems.pitchfork, "supercritical", (-0.5, 1), 6),
    "bifurcation/transcritical": partial(bifurcating, systems.transcritical, None, (-0.6, 1), 6),
    "bifurcation/fold": partial(bifurcating, systems.fold, None, (-0.25, 1), 3),
    **{
        f"odebench{'' if entry['polynomial'] else '-other'}/{entry['id']}": partial(odebench, entry)
        for entry in ODEBENCH
    },
    "lawless/white": partial(lawless, (3000, 32), 0),
    "lawless/walk": partial(lawless, (3000, 3), 1),
    "lawless/smooth": partial(lawless, (3000, 3), 2),
}
