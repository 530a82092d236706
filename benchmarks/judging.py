"""The judge's modules, which import each other as scripts do, for the benchmarks beside them."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "judge"))

import fields
import forms
import hidden
import laws
import many
import processes
import scoring
import sensors
from cases import CASES, Case
from systems import LORENZ, System
from tool import Tool

import judge

__all__ = [
    "CASES",
    "LORENZ",
    "Case",
    "System",
    "Tool",
    "fields",
    "forms",
    "hidden",
    "judge",
    "laws",
    "many",
    "processes",
    "scoring",
    "sensors",
]
