"""Locks between a worker's processes that a dying process lets go of. Make them before the pool forks."""

import fcntl
import tempfile


class ProcessLock:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def acquire(self, wait: bool = True) -> bool:
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except (BlockingIOError, PermissionError):
            return False
        return True

    def release(self) -> None:
        fcntl.lockf(self._file, fcntl.LOCK_UN)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()


class LongSlots:
    """The places for long jobs. A worker has one process more, so a quick job never waits for them."""

    def __init__(self, count: int) -> None:
        self._locks = [ProcessLock() for _ in range(count)]
        self._held: ProcessLock | None = None

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def take(self) -> bool:
        """True if this process has a slot, now or already."""
        self._held = self._held or next((lock for lock in self._locks if lock.acquire(wait=False)), None)
        return self.is_held

    def any_is_free(self) -> bool:
        """Gives up this process's own."""
        found = self.take()
        self.release()
        return found

    def release(self) -> None:
        if self._held:
            self._held.release()
        self._held = None

    def close(self) -> None:
        for lock in self._locks:
            lock.close()
