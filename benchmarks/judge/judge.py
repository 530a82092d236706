#!/usr/bin/env python3
"""Runs the command line on noisy data whose truth is known, and scores what it writes."""

from __future__ import annotations

import argparse
import json
import shlex
import shutil
import sys
import tempfile
import zlib
from pathlib import Path

import chaos
import hidden
import laws
import many
import numpy as np
import processes
import scoring
import together
from cases import CASES, Case, Maker
from systems import System
from tool import Tool

ALL_CASES = CASES | chaos.CASES | together.CASES | hidden.CASES | many.CASES | laws.CASES | processes.CASES
EXACT_FIELD_ERROR = 0.05
EXACT_FORM_ERROR = 1e-4
WRONG_FIELD_ERROR = 0.15
COUNTS = ("exact", "named", "good", "misled", "crashed")
MEDIANS = (
    "terms",
    "fieldError",
    "coefficientError",
    "noiseLeft",
    "placed",
    "forecast",
    "decoder",
    "decoderSindy",
    "latentSindy",
    "seconds",
    "megabytes",
)


def write_runs(case: Case, folder: Path) -> list:
    """Writes the noisy runs, and returns the arguments that name them."""
    steps = np.diff(case.runs[0].times)
    even = not case.columns and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    paths = [folder / f"run{index:02}.{'npy' if even else 'csv'}" for index in range(len(case.runs))]
    for path, run in zip(paths, case.runs, strict=False):
        if even:
            np.save(path, run.noisy)
        else:
            header = ",".join(["t", *(case.system.variables if case.system else case.columns)])
            np.savetxt(path, np.column_stack([run.times, run.noisy]), delimiter=",", header=header, comments="")
    arguments = [*paths, *(["--dt", float(steps[0])] if even else ["--time", "t"])]
    if case.bifurcation:
        np.savetxt(folder / "knobs.csv", case.bifurcation.knobs, header="knob", comments="")
        arguments += ["--parameters", folder / "knobs.csv"]
    return arguments


def paper_errors(tool: Tool, case: Case, fitted: System) -> dict:
    """The paper's three errors on the clean unseen run, from `encode` and `decode` alone."""
    assert case.unseen
    clean, dt = case.unseen.clean, case.unseen.times[1]
    latent = tool.apply("encode", clean, "--dt", dt)
    velocity, nudge = fitted.field()(latent), 1e-3
    ahead, behind = (tool.apply("decode", latent + side * nudge * velocity) for side in (1, -1))
    return {
        "decoder": scoring.square_ratio(tool.apply("decode", latent), clean),
        "decoderSindy": scoring.square_ratio((ahead - behind)[2:-2] / (2 * nudge), scoring.rate(clean, dt)),
        "latentSindy": scoring.square_ratio(velocity[2:-2], scoring.rate(latent, dt)),
    }


def equation_scores(tool: Tool, case: Case, summary: dict) -> dict:
    assert case.system
    fitted, truth = scoring.read_system(summary), case.system
    state = np.concatenate([run.state for run in case.runs])
    if case.map_degree:
        latent = tool.written("latent.npy", (len(state), len(fitted.state_names)))
        error, form_error = scoring.latent_errors(fitted, latent, truth, state, case.map_degree)
        sparse = scoring.first_order_terms(fitted) <= scoring.first_order_terms(truth)
        true_form = form_error < EXACT_FORM_ERROR
        scores: dict[str, float] = {"exact": sparse and true_form and error < EXACT_FIELD_ERROR}
    else:
        error, true_form = scoring.direct_error(fitted, truth, state), scoring.same_terms(fitted, truth)
        scores = {"exact": true_form and error < WRONG_FIELD_ERROR}
        scores |= {"covered": scoring.coverage(summary, truth)} if true_form else {}
    right = error < WRONG_FIELD_ERROR and (true_form or not case.expressible)
    return scores | {"fieldError": error, "misled": summary["verdict"] == "good" and not right}


def bifurcation_scores(tool: Tool, case: Case, good: bool) -> dict:
    assert case.bifurcation
    tool.run("analyse", tool.model, "--json")
    found, truth = json.loads(tool.printed.read_text())["bifurcations"], case.bifurcation
    if {(one["kind"], one["criticality"]) for one in found} != {(truth.kind, truth.criticality)}:
        return {"named": False, "misled": good}
    worst = max(found, key=lambda one: abs(one["value"] - truth.value))
    miss = abs(worst["value"] - truth.value)
    return {
        "named": True,
        "placed": miss / np.ptp(truth.knobs),
        "covered": miss <= 2 * (worst.get("standardError") or 0),
    }


def forecast_scores(tool: Tool, case: Case) -> dict:
    assert case.unseen
    given, dt = int(case.given_share * len(case.unseen.times)), case.unseen.times[1]
    future = case.unseen.clean[given:]
    setting = ["--set", f"knob={case.bifurcation.unseen_knob}"] if case.bifurcation else []
    forecast = tool.apply("forecast", case.unseen.noisy[:given], "--steps", len(future), "--dt", dt, *setting)
    seen = np.concatenate([run.clean for run in case.runs])
    return {"forecast": scoring.valid_steps(forecast, future, seen) / len(future)}


def scores(tool: Tool, name: str, case: Case, options: argparse.Namespace):
    """Yields figures as they come, so that a late failure keeps the earlier ones."""
    shutil.rmtree(tool.out, ignore_errors=True)
    seconds, megabytes = tool.run(
        "fit", *write_runs(case, tool.folder), *case.flags, *shlex.split(options.flags), "--out", tool.out
    )
    summary = json.loads((tool.out / "summary.json").read_text())
    fitted, good = scoring.read_system(summary), summary["verdict"] == "good"
    yield {
        "seconds": seconds,
        "megabytes": megabytes,
        "terms": fitted.term_count,
        "equations": fitted.equations,
        "good": good,
        "misled": good and case.lawless,
    }
    if case.lawless:
        return
    if case.scorer:
        figures = case.scorer(case, summary)
        yield {"misled": good and not figures["exact"]} | figures
    elif case.system:
        yield equation_scores(tool, case, summary)
    clean, noisy = (np.concatenate([getattr(run, part) for run in case.runs]) for part in ("clean", "noisy"))
    yield {"noiseLeft": scoring.noise_left(tool.written("denoised.npy", clean.shape), clean, noisy)}
    if options.quick:
        return
    if case.bifurcation:
        yield bifurcation_scores(tool, case, good)
    if case.unseen:
        yield forecast_scores(tool, case)
    if name.startswith("paper/"):
        yield paper_errors(tool, case, fitted)


def run_case(name: str, maker: Maker, seed: int, options: argparse.Namespace) -> dict:
    case = maker(np.random.default_rng([seed, zlib.crc32(name.encode())]))
    result = {"case": name, "seed": seed}
    with tempfile.TemporaryDirectory() as scratch, np.errstate(all="ignore"):
        folder = Path(options.keep, name, str(seed)) if options.keep else Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for figures in scores(Tool(options.tool, folder, options.timeout), name, case, options):
                result |= figures
        except Exception as problem:  # whatever the tool wrote, the other runs go on
            print(f"{name} seed {seed}: {problem!r}", file=sys.stderr)
            result["crashed"] = True
    return result


def summarise(name: str, results: list[dict]) -> str:
    """Counts, the mean coverage, then medians over the seeds."""
    values = {key: [r[key] for r in results if key in r] for key in (*COUNTS, "covered", *MEDIANS)}
    parts = [f"{key} {sum(values[key])}/{len(results)}" for key in COUNTS if values[key]]
    parts += [f"covered {np.mean(values['covered']):.2f}"] if values["covered"] else []
    parts += [f"{key} {np.median(values[key]):.3g}" for key in MEDIANS if values[key]]
    return f"{name:26}" + "  ".join(parts)


def main(cases: dict[str, Maker], arguments: list[str] | None = None) -> list[dict]:
    parser = argparse.ArgumentParser(description=__doc__, epilog="cases: " + " ".join(cases))
    parser.add_argument("names", nargs="+", help="cases, or suites (the part before the slash)")
    parser.add_argument("--tool", default="rsindy", help="the command under test")
    parser.add_argument("--flags", default="", help="more flags for fit, as in --flags='--recipe paper'")
    parser.add_argument("--seeds", type=int, default=10, help="how many")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--timeout", type=int, default=3600, help="seconds for one command")
    parser.add_argument("--quick", action="store_true", help="score only what fit writes")
    parser.add_argument("--keep", help="a folder in which to keep inputs and outputs")
    parser.add_argument("--json", help="a file for every run's figures")
    options = parser.parse_args(arguments)
    chosen = [name for name in cases if name in options.names or name.split("/")[0] in options.names]
    if unknown := set(options.names) - {*cases, *(name.split("/")[0] for name in cases)}:
        parser.error(f"no such case: {' '.join(unknown)}")

    everything = []
    for name in chosen:
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        results = [run_case(name, cases[name], seed, options) for seed in seeds]
        print(summarise(name, results), flush=True)
        everything += results
    if len(chosen) > 1:
        print(summarise("all", everything))
    if options.json:
        Path(options.json).write_text(json.dumps(everything, indent=1, default=lambda value: value.item()))
    return everything


if __name__ == "__main__":
    sys.exit(any("crashed" in result for result in main(ALL_CASES)))
