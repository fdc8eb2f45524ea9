"""The real command, run as a user runs it."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import psutil

REMLIFE = str(Path(sys.executable).with_name("remlife"))
PATIENCE_S = 240  # The first worker of a run may have the kernels to compile.


def wait_until(condition, within_s=PATIENCE_S):
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up after {within_s} s."
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


class Command:
    """`remlife`, in a process group of its own, as a terminal would start it."""

    def __init__(self, arguments, log, environment):
        self._log, self._seen = log, set()
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [REMLIFE, *arguments],
                stdout=output,
                stderr=output,
                cwd=log.parent,
                env=environment,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def family(self):
        """Every process that it has been seen to start, and itself, oldest first."""
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                own = psutil.Process(self.process.pid)
                self._seen |= {own, *own.children(recursive=True)}
        return sorted(alive(self._seen), key=lambda process: len(process.parents()))

    def client(self):
        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"listening on (\S+)", self.output)

        return httpx.Client(base_url=wait_until(address)[1], timeout=PATIENCE_S, trust_env=False)

    def kill(self):
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        wait_until(lambda: not alive(family))


@contextmanager
def commands(folder):
    """Starts `remlife` commands in a folder, and kills what is left of them afterwards."""
    logs = (folder / f"command-{number}.log" for number in range(100))
    with ExitStack() as stack:

        def start(*arguments, **variables):
            environment = os.environ | {f"REMLIFE_{name.upper()}": str(v) for name, v in variables.items()}
            command = Command(arguments, next(logs), environment)
            stack.callback(command.kill)
            return command

        yield start
