"""Shows on a terminal what long work is doing."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def stages(first: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that names the present stage. The clock beside it keeps running."""
    line = tqdm(desc=first, bar_format="{desc} ... {elapsed}", leave=False, disable=None)
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(1.0):
            line.refresh()

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield line.set_description_str
    finally:
        finished.set()
        clock.join()
        line.close()
