"""Threads for kernels, which release the GIL. No result depends on how many there are."""

import itertools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from amble.errors import AmbleError

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None = None) -> int:
    """`threads`, else AMBLE_THREADS, else the cores that this process may use."""
    asked = str(threads if threads is not None else os.environ.get("AMBLE_THREADS", ""))
    if not asked:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if not asked.isdecimal() or not 1 <= int(asked) <= 1024:
        raise AmbleError(f"the number of threads is {asked!r}. Give a whole number, 1 to 1024.")
    return int(asked)


@cache
def _helpers(count: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, because a forked child inherits no threads."""
    return ThreadPoolExecutor(count, thread_name_prefix="amble")


def map_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    """`work` on every item, in order. The calling thread takes its share."""
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    results: dict[int, Result] = {}
    tickets = itertools.count()

    def drain() -> None:
        while (index := next(tickets)) < len(items):
            results[index] = work(items[index])

    pool = _helpers(threads - 1, os.getpid())
    helping = [pool.submit(drain) for _ in range(min(threads, len(items)) - 1)]
    try:
        drain()
    finally:
        tickets = itertools.count(len(items))  # after an error or Ctrl-C, start nothing new
        started = [helper for helper in helping if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(items))]
