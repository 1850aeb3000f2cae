"""The risk and the scenario grid of 1,500 positions, on term blocks that no cache has seen."""

import numpy as np

from fourtwo_core.market import sample
from tests.benchmarks.timing import Row, against, checked

POSITIONS = 1_500
#: The grid of the desks' Risk sheet.
MOVES = [[float(move)] for move in (-4, -3, -2, -1, 0, 1, 2, 3, 5, 7.5, 10, 15, 20, 30)]
DAYS = [[0.0, 1.0, 7.0, 14.0, 30.0]]


def listed(chain, underlying):
    """A row of a book for each of the chain's options, and one for each expiry's future."""
    header, *quotes = checked("QUOTES", chain)
    columns = [header.index(name) for name in ("expiry", "type", "strike")]
    options = [[*(quote[at] for at in columns), underlying] for quote in quotes]
    return options + [[expiry, "future", None, underlying] for expiry in sorted({row[0] for row in options})]


def table(contracts):
    rng = np.random.default_rng(POSITIONS)
    chosen = zip(rng.choice(len(contracts), POSITIONS), rng.integers(-50, 50, POSITIONS), strict=True)
    rows = [[*contracts[at], float(quantity)] for at, quantity in chosen]
    return [["expiry", "type", "strike", "underlying", "quantity"], *rows]


def nudged(block, repeat):
    return [
        [label, first * (1 + 1e-4 * repeat) if label == "kappa" else first, *rest]
        for label, first, *rest in block
    ]


def books(quantlib, repeats=7):
    vix_chain, index_chain = sample.sample_chain(), sample.sample_index_chain()
    of_vix, of_index = listed(vix_chain, "vix"), listed(index_chain, "index")
    cases = (
        ("VIX", checked("CALIBRATE", vix_chain, "fit=term"), table(of_vix)),
        (
            "VIX and index",
            checked("CALIBRATE", vix_chain, "fit=term", None, index_chain),
            table(of_vix + of_index),
        ),
    )
    jobs = (("Risk", "POSITIONS", (), 10), ("Grid of 70 scenarios", "SCENARIOS", (MOVES, DAYS), 40))
    for markets, block, positions in cases:
        for order, (job, name, grid, must) in enumerate(jobs):
            calls = [
                (name, nudged(block, len(jobs) * at + order), positions, *grid) for at in range(repeats + 1)
            ]
            seconds, ratio, _ = against(quantlib, lambda at, calls=calls: checked(*calls[at]), repeats)
            yield Row(f"{job}, {POSITIONS:,} {markets} positions, term block", seconds, ratio, "Q", must)
