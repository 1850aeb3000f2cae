"""What the link to Excel costs: calls through xlwings' real DLL and COM server. It needs Windows, or Wine.

The work is in another process, so all is timed by the clock. Excel's and VBA's own time is not in it.
"""

import statistics
import subprocess
import sys
import time

from fourtwo_core.market.sample import sample_chain
from tests.benchmarks.timing import EXPIRIES, FOUR_TWO, VIX_STRIKES, Row, block, checked


def costs():
    if sys.platform != "win32":
        print("The DLL is left out: it needs Windows. `.ci/windows benchmark` uses Wine.", file=sys.stderr)
        return
    from tests.windows.real_server import UDFS, RealServer
    from tests.windows.variants import Call

    def price(repeat, strikes, expiries):
        return Call(UDFS, "FOURTWO_VIXCALL", [block(FOUR_TWO, repeat), strikes, expiries, None, None])

    with RealServer() as server:
        # A function of the server that does nothing, on the same path as any other.
        server.evaluate(
            f"setattr(sys.modules['{UDFS}'], 'nothing', sys.modules['xlwings'].func(lambda cell: 0.0))"
        )
        empty = Call(UDFS, "nothing", [None])
        cells = [price(0, 10 + n / 20, 0.25) for n in range(500)]
        grids = [price(repeat, VIX_STRIKES, EXPIRIES) for repeat in range(1, 61)]
        fitted = checked("CALIBRATE", sample_chain(), "fit=term")
        term_cells = [
            Call(UDFS, "FOURTWO_VIXCALL", [fitted, 10 + n / 20, 0.25, None, None]) for n in range(500)
        ]
        for job, calls in (
            ("One VIXCALL cell", cells),
            ("One VIXCALL cell from the sample's term block", term_cells),
            ("A grid of 1,000 VIXCALL cells", grids),
        ):
            seconds, ratio = _in_turns(lambda _: server.send(empty), server.send, calls)
            yield Row(f"{job}, through the DLL", seconds, ratio, "an empty call")
        assert empty.answer() == 0.0
        assert abs(cells[0].answer() - checked("VIXCALL", block(FOUR_TWO), 10.0, 0.25)[0][0]) < 1e-9
        assert all(isinstance(cell.answer(), float) for cell in term_cells)
        assert all(isinstance(grid.answer()[-1][-1], float) for grid in grids)
        seconds, ratio = _in_turns(
            lambda repeat: checked("VIXCALL", block(FOUR_TWO, repeat[0]), VIX_STRIKES, EXPIRIES),
            lambda repeat: server.send(repeat[1]),
            [(repeat, price(repeat, VIX_STRIKES, EXPIRIES)) for repeat in range(61, 121)],
        )
        yield Row("The same grid", seconds, ratio, "`call` with no link")

    def first_price(call):
        with RealServer() as started:
            assert isinstance(started.send(call).answer(), float)

    def python(script):
        return lambda _: subprocess.run([sys.executable, "-c", script], check=True)

    starts = [price(0, 20.0, 0.25)] * 7
    seconds, ratio = _in_turns(python("pass"), first_price, starts)
    yield Row("From no process to the first price, through the DLL", seconds, ratio, "a bare start of Python")
    seconds, ratio = _in_turns(python("import scipy.special"), first_price, starts)
    yield Row("The same first price", seconds, ratio, "starting Python and importing scipy.special")


def _in_turns(peer, job, inputs):
    """The median seconds of `job` over the inputs, and its median ratio to `peer`, which runs before each."""
    times, ratios = [], []
    for given in inputs:
        start = time.perf_counter()
        peer(given)
        between = time.perf_counter()
        job(given)
        times.append(time.perf_counter() - between)
        ratios.append(times[-1] / (between - start))
    return statistics.median(times), statistics.median(ratios)
