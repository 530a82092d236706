"""A quick slice of the judge. It fails unless every fit is right, and none of lawless data is called good."""

import sys

from judging import judge

SLICE = [
    "paper/10",
    "direct/lorenz",
    "direct/pendulum",
    "mixed/van-der-pol",
    "rough/spikes",
    "rough/coloured",
    "curved/lorenz",
    "together/mixed-spiked-lorenz",
    "together/mixed-swings",
    "typed/enzyme",
    "typed/prey",
    "many/lorenz96-10",
    "lawless",
]

results = judge.main(judge.ALL_CASES, [*SLICE, "--seeds", "1", "--quick", "--tool", sys.argv[1]])
wrong = [one["case"] for one in results if "crashed" in one or one["misled"] or not one.get("exact", True)]
sys.exit(f"wrong: {', '.join(wrong)}" if wrong else 0)
