"""The paper's two networks in PyTorch: a check of our losses and gradients, and the peer for their speed."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

import recordings
from peer import Workloads, built_tool
from whole_runs import by_turns

Layers = Sequence[tuple[Tensor, Tensor]]
MONOMIALS = [chosen for degree in range(1, 4) for chosen in combinations_with_replacement(range(3), degree)]
STEPS, DECAY, STEP, BETA, GAMMA = 10, 0.9, 0.01, 1e-8, 1e-5
BATCHES_IN_PAPER = 6002 * 29


def through(layers: Layers, rows: Tensor, rates: Tensor | None) -> tuple[Tensor, Tensor | None]:
    """An ELU network, with a rate carried along in forward mode."""
    for index, (weights, bias) in enumerate(layers):
        rows, rates = torch.addmm(bias, rows, weights), None if rates is None else rates @ weights
        if index + 1 < len(layers):
            rows = torch.nn.functional.elu(rows)
            rates = None if rates is None else (rows.clamp(max=0) + 1) * rates
    return rows, rates


def library(latent: Tensor) -> Tensor:
    columns = latent.unbind(1)
    terms: dict[tuple[int, ...], Tensor] = {(): torch.ones_like(columns[0])}
    for chosen in MONOMIALS:
        terms[chosen] = terms[chosen[:-1]] * columns[chosen[-1]]
    return torch.stack(list(terms.values()), 1)


def autoencoder_losses(
    encoder: Layers, decoder: Layers, coefficients: Tensor, rows: Tensor, rates: Tensor, with_latent: bool
) -> list[Tensor]:
    """Like ours, it skips the encoder's rates where their loss has no weight."""
    latent, latent_rates = through(encoder, rows, rates if with_latent else None)
    flow = library(latent) @ coefficients.T
    decoded, decoded_rates = through(decoder, latent, flow)
    pairs = [(decoded, rows), (decoded_rates, rates), (latent_rates, flow)]
    return [torch.nn.functional.mse_loss(own, wanted) for own, wanted in pairs if own is not None]


def three_eighths(field: Layers, state: Tensor, step: Tensor) -> Tensor:
    def rate(rows: Tensor) -> Tensor:
        for weights, bias in field[:-1]:
            rows = torch.nn.functional.elu(torch.addmm(bias, rows, weights))
        return step * torch.addmm(field[-1][1], rows, field[-1][0])

    first = rate(state)
    second = rate(state + first / 3)
    third = rate(state - first / 3 + second)
    return state + (first + 3 * (second + third) + rate(state + first - second + third)) / 8


def noise_cost(field: Layers, noise: Tensor, observed: Tensor, stepper: Callable[..., Tensor]) -> Tensor:
    clean, count = observed - noise, len(observed) - 2 * STEPS
    cost = GAMMA * noise.square().sum() / 2 + BETA * torch.stack([w.square().sum() / 2 for w, _ in field]).mean()
    for sign in (1, -1):
        state, step = clean[STEPS:-STEPS].clone(), torch.tensor(sign * STEP)
        for ahead in range(1, STEPS + 1):
            state = stepper(field, state, step)
            landing = clean[STEPS + sign * ahead :][:count]
            cost = cost + DECAY ** (ahead - 1) * torch.nn.functional.mse_loss(state, landing)
    return cost


class Problem:
    """The weights and data that the C# side used, with its results."""

    def __init__(self, workloads: Workloads) -> None:
        with tempfile.TemporaryDirectory() as folder:
            workloads.ask(f"export {folder}")
            self.arrays = {file.stem: torch.from_numpy(np.load(file)).float() for file in Path(folder).iterdir()}
        self.leaves: list[tuple[Tensor, Tensor]] = []
        self.encoder, self.decoder = self.layers("encoder", 3), self.layers("decoder", 3)
        self.coefficients = self.leaf("coefficients")
        self.trained = [leaf for leaf, _ in self.leaves]
        self.field, self.noise = self.layers("field", 4), self.leaf("noise")

    def leaf(self, name: str, part: slice | int = slice(None)) -> Tensor:
        self.leaves.append((self.arrays[name][part].clone().requires_grad_(), self.arrays[f"{name}.gradient"][part]))
        return self.leaves[-1][0]

    def layers(self, name: str, count: int) -> Layers:
        return [(self.leaf(f"{name}{layer}", slice(-1)), self.leaf(f"{name}{layer}", -1)) for layer in range(count)]

    def losses(self, with_latent: bool) -> list[Tensor]:
        data = self.arrays["x"], self.arrays["rates"]
        return autoencoder_losses(self.encoder, self.decoder, self.coefficients, *data, with_latent)

    def worst_disagreement(self) -> float:
        losses = torch.stack(self.losses(with_latent=True))
        cost = noise_cost(self.field, self.noise, self.arrays["observed"], three_eighths)
        torch.autograd.backward(losses @ torch.tensor([1, 0.1, 0.01]) + cost)
        pairs = [(losses, self.arrays["losses"][0]), (cost, self.arrays["cost"][0, 0])]
        pairs += [(leaf.grad, ours) for leaf, ours in self.leaves if leaf.grad is not None]
        return max(float((theirs.detach() - ours).norm() / ours.norm()) for theirs, ours in pairs)

    def training_step(self, compiled: bool) -> Callable[[], None]:
        def total() -> Tensor:
            decoder, rates = self.losses(with_latent=False)
            return decoder + 1e-4 * rates + 1e-5 * self.coefficients.abs().mean()

        loss, adam = torch.compile(total) if compiled else total, torch.optim.Adam(self.trained, 1e-3, fused=True)

        def step() -> None:
            adam.zero_grad()
            torch.autograd.backward(loss())
            adam.step()

        step()
        return step

    def noise_gradient(self, compiled: bool) -> Callable[[], object]:
        stepper = torch.compile(three_eighths) if compiled else three_eighths
        unknowns = [self.noise, *(part for layer in self.field for part in layer)]

        def gradient() -> object:
            return torch.autograd.grad(noise_cost(self.field, self.noise, self.arrays["observed"], stepper), unknowns)

        gradient()
        return gradient


def whole_fit(threads: int) -> float:
    """The seconds of the recipe's default run on the paper's experiment, with both of its stages."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flags = ["--recipe", "paper", "--threads", threads, "--out", folder / "fit"]
        command = [*built_tool(), "fit", *recordings.make(folder).arguments, *flags]
        return by_turns(folder, command, turns=1)[0][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    threads, workloads = parser.parse_args().threads, Workloads()
    torch.set_num_threads(threads)
    problem = Problem(workloads)
    disagreement = problem.worst_disagreement()
    print(f"Losses and gradients agree to {disagreement:.1e}.\n")
    if not disagreement < 1e-4:
        raise SystemExit("the two implementations disagree")

    print("| work | ours, ms | eager, ms | compiled, ms | speed over the faster | our bytes allocated |")
    print("|---|---|---|---|---|---|")
    steps, gradients = ([make(False), make(True)] for make in (problem.training_step, problem.noise_gradient))
    for name, peers in [("step", steps), ("subspace-step", steps), ("noise", gradients)]:
        ours, *theirs = workloads.beside(f"{name} {threads}", *peers)
        times = " | ".join(f"{1e3 * seconds:.2f}" for seconds in (ours, *theirs))
        allocated = workloads.ask(f"{name} {threads}").split()[1]
        print(f"| {name} | {times} | {min(theirs) / ours:.1f} | {allocated} |", flush=True)
        if name == "step":
            whole = min(theirs) * BATCHES_IN_PAPER
    fit = whole_fit(threads)
    print(f"\nAt that pace, PyTorch needs {whole:.0f} s for the autoencoder stage of the paper's schedule.")
    print(f"The whole default fit, with its noise network, took {fit:.0f} s, which is {fit / whole:.2f} of that.")


if __name__ == "__main__":
    main()
