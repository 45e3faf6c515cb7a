"""Timing and reporting that the benchmarks share."""

import time
from collections.abc import Callable


def best_of(function: Callable[[], object], repeats: int = 3) -> float:
    """Give the shortest wall-clock time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(
    first: Callable[[], object], second: Callable[[], object], repeats: int
) -> list[float]:
    """Give each one's shortest time. Taking turns, both meet the machine's same moods."""
    rounds = [(best_of(first, 1), best_of(second, 1)) for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def report(work: str, peer: str, ours_s: float, peer_s: float, target: float) -> None:
    """Print both times, and how many times faster we are beside the least that we aim for."""
    ratio = peer_s / ours_s
    print(
        f"{work}: {duration(ours_s)}; {peer} {duration(peer_s)}; "
        f"{ratio:.3g}x faster, target {target:.3g}x{'' if ratio >= target else ': MISSED'}",
        flush=True,
    )


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"
