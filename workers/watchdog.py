"""Kills a pool process that has frozen, which would otherwise keep its slot and its locks for ever."""

import ctypes
import logging
import mmap
import os
import signal
import threading
import time
from contextlib import suppress

_PULSE_S = 0.25

log = logging.getLogger(__name__)


class Watchdog:
    """Make it before the pool forks."""

    def __init__(self, processes: int, patience_s: float) -> None:
        shared = ctypes.c_int64 * processes
        self._pulses = shared.from_buffer(mmap.mmap(-1, ctypes.sizeof(shared)))
        self._pids, self._silent_s, self._patience_s = [0] * processes, [0.0] * processes, patience_s

    def start_pulse(self, index: int) -> None:
        """In a pool process. It writes its id, and the parent wipes that."""

        def pulse() -> None:
            while True:
                self._pulses[index] = os.getpid()
                time.sleep(_PULSE_S)

        threading.Thread(target=pulse, daemon=True).start()

    def look(self, after_s: float) -> None:
        """In the parent. It counts its own looks and not the clock, since it may have been frozen too."""
        for index, pid in enumerate(self._pulses):
            self._pulses[index], self._pids[index] = 0, pid or self._pids[index]
            self._silent_s[index] = 0 if pid else self._silent_s[index] + after_s
            if self._pids[index] and self._silent_s[index] > self._patience_s:
                self._kill(self._pids[index])
                self._pids[index] = 0

    @staticmethod
    def _kill(pid: int) -> None:
        with suppress(ChildProcessError, ProcessLookupError):
            os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # It is still our own child.
            log.error("The pool process %d has frozen. Replacing it.", pid)
            os.kill(pid, signal.SIGKILL)
