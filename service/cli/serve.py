"""Running the API, with the embedded stack unless a broker is configured."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import uvicorn
from sqlalchemy import inspect

from service.api.access import is_loopback
from service.api.app import create_app
from service.broker import Broker
from service.cli.embedded import embedded_stack
from service.courier import Courier
from service.errors import SetupError
from service.settings import Settings
from service.store.database import connect, require_current
from service.store.webhooks import WebhookStore


@dataclass(frozen=True)
class Service:
    server: uvicorn.Server
    listener: socket.socket

    @property
    def url(self) -> str:
        host, port = self.listener.getsockname()[:2]
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def run(self, until: Callable[[], bool]) -> None:
        with self.in_background() as serving:
            while serving.is_alive() and not until():
                serving.join(0.1)
        if not until():
            raise SetupError("The HTTP server stopped by itself. Its log has the cause.")

    @contextmanager
    def in_background(self) -> Iterator[threading.Thread]:
        serving = threading.Thread(target=self.server.run, args=([self.listener],), daemon=True)
        serving.start()
        try:
            yield serving
        finally:
            self.server.should_exit = True
            serving.join()


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise SetupError(f"Cannot listen on port {port}: {error.strerror}. Give another --port.") from None
    # Connections inherit this. Without it, a kept-alive client waits 40 ms for each answer.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def prepared_service(settings: Settings, host: str, port: int, quiet: bool = False) -> Iterator[Service]:
    """A service that is ready to `run`. Port 0 takes any that is free."""
    with ExitStack() as stack:
        engine, broker = connect(settings), Broker(settings)
        stack.callback(engine.dispose)
        stack.callback(broker.close)
        if settings.broker_url is not None:
            require_current(engine)
        app = create_app(settings, engine, broker)
        if not is_loopback(host) and not (
            inspect(engine).has_table("api_keys") and app.state.gate.is_locked()
        ):
            raise SetupError(
                "With no API key, remlife listens on loopback only. "
                "Run `remlife keys create NAME` first, or give --host 127.0.0.1."
            )
        listener = stack.enter_context(listen(host, port))
        if settings.broker_url is None:
            stack.enter_context(embedded_stack(settings, engine, broker, quiet))
        stack.enter_context(Courier(WebhookStore(engine), settings).in_background())

        config = uvicorn.Config(
            app, lifespan="off", log_config=None, access_log=False, timeout_graceful_shutdown=3
        )
        server = uvicorn.Server(config)
        app.state.is_stopping = lambda: server.should_exit
        yield Service(server, listener)
