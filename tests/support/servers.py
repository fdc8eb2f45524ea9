"""PostgreSQL and Redis servers of a test's own, on loopback, which it may stop and freeze."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.processes import free_port, listening, wait_until


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI skips nothing: {reason}")
    pytest.skip(reason)


class Server:
    def __init__(self, command, port, stop_signal, is_up, **options):
        self._command, self._stop_signal, self._is_up, self._options = command, stop_signal, is_up, options
        self.port, self._process = port, None

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self._command, **quiet, **self._options)
        wait_until(self._is_up)

    def stop(self):
        self._process.send_signal(self._stop_signal)
        self._process.wait(60)

    @contextmanager
    def running(self):
        self.start()
        try:
            yield self
        finally:
            self.stop()

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    @contextmanager
    def frozen(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)


@contextmanager
def own_redis(command=("redis-server", "--save", "")):
    """It keeps nothing, so it restarts empty."""
    if not shutil.which("redis-server") or not find_spec("redis"):
        unavailable("needs remlife[redis], and redis-server on the PATH")
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        command = [*command, "--bind", "127.0.0.1", "--port", str(port), "--dir", folder]
        with Server(command, port, signal.SIGKILL, lambda: listening(port)).running() as server:
            server.url = f"redis://127.0.0.1:{port}/0"
            yield server


def _postgres_programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None or not find_spec("psycopg"):
        unavailable("needs remlife[postgres], and PostgreSQL's initdb")
    return Path(found).resolve().parent


@contextmanager
def own_postgres(user="postgres", password=None):
    """With a database named after its user."""
    programs, port = _postgres_programs(), free_port()
    owner = {"user": "nobody"} if os.geteuid() == 0 else {}  # PostgreSQL will not run as root.
    with tempfile.TemporaryDirectory() as folder:
        if owner:
            shutil.chown(folder, **owner)
        owner["cwd"], data = folder, f"{folder}/data"
        Path(folder, "password").write_text(password or "unused")
        access = ["--auth", "scram-sha-256" if password else "trust", "--pwfile", "password"]
        initdb = [
            programs / "initdb",
            "--no-sync",
            "--encoding",
            "UTF8",
            "--locale",
            "C",
            "-U",
            user,
            *access,
            data,
        ]
        subprocess.run(initdb, check=True, capture_output=True, **owner)
        address = ["-h", "127.0.0.1", "-p", str(port)]

        def is_up():
            return subprocess.run([programs / "pg_isready", "-q", *address]).returncode == 0

        command = [programs / "postgres", "-D", data, "-k", folder, *address]
        # SIGQUIT is a crash: the next start recovers from the log.
        with Server(command, port, signal.SIGQUIT, is_up, **owner).running() as server:
            if user != "postgres":
                environment = os.environ | {"PGPASSWORD": password or ""}
                subprocess.run(
                    [programs / "createdb", *address, "-U", user, user], check=True, env=environment
                )
            server.url = f"postgresql://{user}@127.0.0.1:{port}/{user}"
            yield server
