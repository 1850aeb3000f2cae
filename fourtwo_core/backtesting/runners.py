"""Where a backtest's tasks run: in this process, on local cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeAlias

from fourtwo_core.backtesting.fits import Result, Task, run
from fourtwo_core.errors import FourTwoError, InputError, NotAvailableError

Finished: TypeAlias = Generator[tuple[Task, Result], None, None]

#: The most that Windows can wait on.
MAX_WORKERS = 61

_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
#: How long a cluster may have no worker. A batch queue can take minutes to supply one.
_PATIENCE_SECONDS = 600
#: Tasks on the scheduler for each worker thread. They carry their quotes, so not all are sent at once.
_TASKS_A_THREAD = 4


def cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, MAX_WORKERS)


def run_locally(tasks: Sequence[Task], workers: int) -> Finished:
    if min(workers, len(tasks)) <= 1:
        yield from ((task, run(task)) for task in tasks)
        return
    # Spawn on every system: it is all that Windows has, and a fork of a threaded process can deadlock.
    pool = ProcessPoolExecutor(min(workers, len(tasks)), multiprocessing.get_context("spawn"), _start_worker)
    try:
        with _one_thread_each(), _deaf_from_birth():
            futures = {pool.submit(run, task): task for task in tasks}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    except BrokenProcessPool:
        raise FourTwoError(
            "a worker process ended abruptly; run again, with fewer workers if memory is short. "
            'A script must call backtest under `if __name__ == "__main__":`'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """BLAS reads these as it loads, which in a new process is before any code of ours runs."""
    before = {name: os.environ.get(name) for name in _THREAD_POOLS}
    os.environ.update(dict.fromkeys(_THREAD_POOLS, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _deaf_from_birth() -> Iterator[None]:
    """Off Windows an ignored Ctrl+C is inherited, so a worker that is still importing prints no traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _start_worker() -> None:
    """Leave Ctrl+C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A Dask client of the scheduler at `address`."""
    # Given no address, Dask would take one from its configuration or start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError("scheduler must be an address such as tcp://host:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: in the clone, pip install ".[cluster]"') from None
    try:
        client = Client(address.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def run_on_cluster(tasks: Sequence[Task], client: Any, say: Callable[[str], None]) -> Finished:
    """Dask itself gives a lost worker's tasks to the others."""
    waiting = list(reversed(tasks))
    running: dict[Any, Task] = {}
    staffed, told = time.monotonic(), False
    try:
        while waiting or running:
            threads = sum(client.nthreads().values())
            if threads:
                staffed, told = time.monotonic(), False
            elif time.monotonic() - staffed > _PATIENCE_SECONDS:
                raise NotAvailableError(f"the scheduler has had no worker for {_PATIENCE_SECONDS} seconds")
            elif not told:
                say("Waiting for a Dask worker")
                told = True
            while waiting and len(running) < _TASKS_A_THREAD * max(threads, 1):
                task = waiting.pop()
                running[client.submit(run, task, pure=False)] = task
            time.sleep(_POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                try:
                    # The worker may have died with the result; it then comes round again.
                    result = future.result(timeout=5)
                except TimeoutError:
                    continue
                yield running.pop(future), result
    except FourTwoError:
        raise
    except Exception as error:
        raise FourTwoError(
            f"the cluster failed ({type(error).__name__}: {' '.join(str(error).split())}). Check that it is "
            "running, with the cluster extra on the scheduler and every worker. Run again to resume"
        ) from error
