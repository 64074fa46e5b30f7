"""CPU time of small pieces of work."""

import time
from collections.abc import Callable
from statistics import median


def cpu_ms(work: Callable[[], object], times: int = 1) -> float:
    started = time.process_time()
    for _ in range(times):
        work()
    return 1000 * (time.process_time() - started) / times


def typical_ms(work: Callable[[], object], times: int) -> float:
    """The median of five batches, which a passing disturbance does not move."""
    return median(cpu_ms(work, times) for _ in range(5))
