"""A model's files, and the commands that run on them."""

from __future__ import annotations

import base64
import json
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from robustsindy import _exchange, _host, _tool
from robustsindy._data import Array, Run

Setting = Mapping[str, float] | None

MODEL = "model.json"
SUMMARY = "summary.json"
REPORT = "report.html"


class SavedModel:
    """It never changes, so whatever follows from it is worked out once."""

    def __init__(self, files: Mapping[str, bytes], tool: str | None) -> None:
        self.files = files
        self.tool = tool
        self.json: dict[str, Any] = json.loads(files[MODEL])
        self.is_field = "grid" in self.json
        self._folder = Path(tempfile.mkdtemp(prefix="rsindy-"))
        self._exports: dict[str, str] = {}
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def folder(self) -> Path:
        """Where the tool finds it. The files are written again if a long life has seen them cleaned away."""
        if not (self._folder / MODEL).exists():
            self._folder.mkdir(exist_ok=True)
            for name in self.files.keys() & {MODEL, SUMMARY}:
                (self._folder / name).write_bytes(self.files[name])
        return self._folder

    def run(self, folder: Path, command: str, *data: str, setting: Setting = None, **flags: Any) -> str:
        arguments = [*data, *set_flags(setting), *_tool.flags(flags)]
        return _tool.run(self.tool, folder, command, self.folder(), *arguments)

    def array(self, folder: Path, command: str, *data: str, **flags: Any) -> Array:
        self.run(folder, command, *data, out="result.npy", **flags)
        return np.asarray(np.load(folder / "result.npy"), dtype=float)

    def export(self, language: str) -> str:
        if language not in self._exports:
            self._exports[language] = self.run(self.folder(), "export", format=language)
        return self._exports[language]

    def execute(self, language: str) -> dict[str, Any]:
        """What an export defines. The tool writes it from parsed formulas, and keeps users' text out of the code."""
        namespace: dict[str, Any] = {}
        exec(self.export(language), namespace)
        return namespace

    @cached_property
    def python(self) -> dict[str, Any]:
        return self.execute("python")

    @cached_property
    def holds_time(self) -> bool:
        terms = [term["term"] for terms in self.json["equations"] for term in terms]
        return any(re.search(r"\bt\b", text) for text in [*terms, *self.json.get("law", {}).get("outputs", [])])

    @cached_property
    def inputs(self) -> list[tuple[str, str]]:
        """Each input's column, and its name in the equations."""
        rules = self.json.get("inputRules", [])
        return [(rule["column"], name) for rule, name in zip(rules, self.json["inputs"], strict=True)]

    def simulate(
        self, start: Array | None, times: Array, inputs: Array | None, setting: Setting, state: bool, **flags: Any
    ) -> Array:
        host = _host.beside(_tool.find(self.tool))
        if host is None or flags.keys() - {"seed"}:
            with _tool.scratch() as folder:
                flags |= {
                    "start": None if start is None else ",".join(map(repr, start.tolist())),
                    "times": _exchange.write_array(times, folder, "times"),
                    "future_inputs": None if inputs is None else _exchange.write_array(inputs, folder, "inputs"),
                }
                return self.array(folder, "simulate", setting=setting, state=state, **flags)

        request = {"call": "simulate", "start": _packed(start), "state": state, "seed": _seed(flags.get("seed"))}
        rows = self._quick_call(host, times, inputs, setting, **request)
        return rows if state else rows.reshape(len(times), *(self.json["layout"]["frameShape"] or [-1]))

    def encode(self, columns: Array, times: Array, setting: Setting) -> Array:
        """The state at each row of `columns`, which are the channels and then the inputs."""
        if host := _host.beside(_tool.find(self.tool)):
            return self._quick_call(host, times, columns, setting, call="encode")
        run = Run(columns, times, [*self.json["channels"], *(column for column, _ in self.inputs)])
        with _tool.scratch() as folder:
            return self.array(folder, "encode", *_exchange.write([run], folder), setting=setting)

    def _quick_call(self, host: Path, times: Array, rows: Array | None, setting: Setting, **request: Any) -> Array:
        request |= {
            "model": str(self.folder()),
            "times": _packed(times),
            "rows": _packed(rows),
            "columns": 0 if rows is None else rows.shape[1],
            "setting": checked(setting),
        }
        messages = _tool.Messages()
        status, answer = _host.ask(host, request, messages.add)
        messages.settle(status)
        return np.frombuffer(base64.b64decode(answer)).reshape(len(times), -1).copy()


def checked(setting: Setting) -> dict[str, float]:
    values = {} if setting is None else {str(name): float(value) for name, value in setting.items()}
    for name, value in values.items():
        if not np.isfinite(value):
            raise ValueError(f"the value of {name!r} must be finite, not {value}")
    return values


def set_flags(setting: Setting) -> list[str]:
    return [f"--set={name}={value!r}" for name, value in checked(setting).items()]


def _seed(seed: int | None) -> int:
    if seed is not None and not (seed == int(seed) and abs(seed) < 2**31):
        raise ValueError(f"a seed is a whole number below 2**31, not {seed}")
    return int(seed or 0)


def _packed(values: Array | None) -> str | None:
    return None if values is None else base64.b64encode(values.tobytes()).decode()
