"""`qos` as a process of its own, which may be tuned as a library may not."""

import gc
import os
import signal
import sys


def start() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra is done, so its threads only cost
    # Polars' allocator: each batch reuses the last one's pages, which saves a third of the page faults.
    # Within a stated memory, it gives them back sooner.
    kept_ms = 1000 if any(word.startswith("--memory") for word in sys.argv) else 5000
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"dirty_decay_ms:{kept_ms},oversize_threshold:0,narenas:2")
    gc.set_threshold(200_000)  # the libraries load a great many objects, and none is garbage
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # so that drafts are removed
    from qos.cli.main import main

    try:
        main()
    finally:
        gc.freeze()  # spares a last collection on the way out


if __name__ == "__main__":
    start()
