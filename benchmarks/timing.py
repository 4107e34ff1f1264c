import time


def timed(function, repeats=1):
    """The shortest time in s, and the result."""
    times = []
    for _ in range(repeats):
        start, result = time.perf_counter(), function()
        times.append(time.perf_counter() - start)
    return min(times), result
