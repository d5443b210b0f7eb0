"""Threads, BLAS threads and progress bars."""

import functools
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from vecm_garch.core.validation import integer

T = TypeVar("T")
MAX_WORKERS = 2**16
_LOCK = threading.Lock()
_worker = threading.local()  # in a pool's thread, `stop` is set once its results are not wanted
_bars: "WeakValueDictionary[int, Any]" = WeakValueDictionary()
_quiet_jobs: list[None] = []
_blas_users = 0
_blas_threads: list[tuple[Any, int]] = []  # each library, and its threads before the limit


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """Python 3.11's holds one lock for all instances, so threads would compute in turn."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


@functools.cache
def _blas_libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


@functools.cache
def keep_freed_memory() -> None:
    """Stop glibc from returning each batch's arrays to the system, which doubles the run time.

    It sets the size of the blocks that it keeps by the largest one freed so far, up to 32 MiB. This
    one is never written to, so it costs no memory.
    """
    np.empty(31 * 2**20, dtype=np.uint8)


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, so that it neither competes with ours nor changes a sum's order."""
    global _blas_users
    keep_freed_memory()
    with _LOCK:
        if not _blas_users:
            # threadpoolctl's own `limit` also describes each library, which takes much longer.
            _blas_threads[:] = [(library, library.num_threads) for library in _blas_libraries()]
            for library, _ in _blas_threads:
                library.set_num_threads(1)
        _blas_users += 1
    try:
        yield
    finally:
        with _LOCK:
            _blas_users -= 1
            if not _blas_users:
                for library, count in _blas_threads:
                    library.set_num_threads(count)


def count_workers(n_jobs: int | None) -> int:
    """Read `n_jobs` as joblib does: None is 1, -1 is every usable core, -2 all but one."""
    if n_jobs is None:
        return 1
    if integer("n_jobs", n_jobs, -MAX_WORKERS, MAX_WORKERS) == 0:
        raise ValueError("n_jobs must be a positive number of workers, or -1 for every core.")
    if n_jobs > 0:
        return n_jobs
    import joblib  # it allows for a container's quota, and for a process pinned to some cores

    return max(joblib.cpu_count() + 1 + n_jobs, 1)


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _unannounced(items: Iterable[T]) -> Iterator[T]:
    """Yield the items of a job that has no bar, so that no remark is shown during it either."""
    _quiet_jobs.append(None)
    try:
        yield from items
    finally:
        _quiet_jobs.pop()


def with_progress(
    items: Iterable[T], total: int, progress: bool | None, what: str, unit: str = "batch"
) -> Iterable[T]:
    """Show a bar: always, never, or (None) after two seconds in a terminal or notebook."""
    if not (_is_interactive() if progress is None else progress):
        return _unannounced(items)
    from tqdm import tqdm

    delay = 0 if progress else 2
    bar = tqdm(items, desc=what, total=total, unit=unit, delay=delay, leave=bool(progress))
    _bars[id(bar)] = bar
    return bar


@contextmanager
def remarking(remark: str) -> Iterator[None]:
    """Show a remark on the open progress bars. In a terminal or notebook it may get its own."""
    bars = [bar for bar in list(_bars.values()) if not bar.disable]  # a closed bar is disabled
    if not bars and not _quiet_jobs and _is_interactive():
        from tqdm import tqdm

        with tqdm(desc=remark, bar_format="{desc}", leave=False):
            yield
        return
    for bar in bars:
        bar.delay = 0
        bar.set_postfix_str(remark)
    try:
        yield
    finally:
        for bar in bars:
            bar.set_postfix_str("")


def stop_if_cancelled() -> None:
    """In a worker thread, give up if the caller has failed or been interrupted.

    Ctrl-C reaches only the main thread, so every long loop that a worker can run calls this.
    """
    stop = getattr(_worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


def thread_map(function: Callable[[Any], T], items: Sequence[Any], workers: int) -> Iterator[T]:
    """Apply a function that releases the GIL to each item, in order.

    The calling thread is one of the workers: it is running already, and a new one may wait
    milliseconds for a core.
    """
    if workers == 1 or len(items) == 1:
        for item in items:
            stop_if_cancelled()
            yield function(item)
        return
    stop = threading.Event()
    # joblib polls its workers every 10 ms, which is as long as a whole bootstrap.
    pool = ThreadPoolExecutor(workers - 1, initializer=setattr, initargs=(_worker, "stop", stop))
    try:
        futures = [pool.submit(function, item) for item in items]
        unstarted = (k for k in range(len(items)) if futures[k].cancel())
        for awaited in range(len(items)):
            while not futures[awaited].done() and (k := next(unstarted, None)) is not None:
                futures[k] = Future()
                futures[k].set_result(function(items[k]))
            yield futures[awaited].result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def joblib_map(
    function: Callable[[Any], T], items: Sequence[Any], n_jobs: int | None
) -> Iterator[T]:
    """Apply a function to each item, in order, on the backend that joblib has been given.

    If the caller has chosen none, `thread_map` does the work, because it stops at once on Ctrl-C.
    """
    workers = count_workers(n_jobs)
    if "joblib" not in sys.modules:  # then no backend has been chosen
        return thread_map(function, items, workers)
    import joblib

    backend, configured_jobs = joblib.parallel.get_active_backend(prefer="threads")
    if isinstance(backend, joblib.parallel.ThreadingBackend):
        return thread_map(function, items, count_workers(n_jobs or configured_jobs))
    return on_joblib(function, [(item,) for item in items], n_jobs)


def on_joblib(
    function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[T]:
    """Call a function with each task's arguments in joblib's workers, and yield the results."""
    import joblib

    count_workers(n_jobs)
    try:
        pool = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend that returns everything at the end
        pool = joblib.Parallel(n_jobs)
    try:
        yield from pool(joblib.delayed(function)(*task) for task in tasks)
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        raise RuntimeError(
            "A worker process died, so there is no result. It may have run out of memory or "
            "crashed: lower n_jobs, or use n_jobs=1 to see the cause."
        ) from error
