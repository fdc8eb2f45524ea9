"""The worker process, as `remlife worker` and `remlife serve` start it."""

import os
import signal
import sys
import threading
import time


def _stop_with_parent() -> None:
    """Standard input is a pipe from `remlife serve`, which closes however that ends."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(4)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback for a Ctrl-C before Celery takes over.
    # Jobs scale by processes, and threads of their own would only compete. NumPy reads these as it loads.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    os.nice(5)  # Where the API shares these cores, its answers come first.
    if "--embedded" in sys.argv:
        threading.Thread(target=_stop_with_parent, daemon=True).start()

    from service.settings import Settings
    from workers.app import run_worker

    sys.exit(run_worker(Settings(), quiet="--quiet" in sys.argv))


if __name__ == "__main__":
    main()
