"""Serving the page to this machine alone, from a background thread."""

import asyncio
import errno
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler

from fishcomm.explorer.page import Page
from fishcomm.support.errors import InputError

ADDRESS = "127.0.0.1"


def listen(port: int) -> list[socket.socket]:
    """Open the port on this machine's loopback address. Port 0 is any free one."""
    try:
        return bind_sockets(port, ADDRESS, socket.AF_INET)
    except OSError as error:
        reason = "is in use by another program" if error.errno == errno.EADDRINUSE else f"cannot be used ({error})"
        raise InputError(f"Port {port} {reason}. Choose another, or leave the port out to get a free one.") from None


class _LocalApplication(BokehTornado):  # type: ignore[misc]
    """Bokeh's application, which refuses any request for another host or from another site's page."""

    def __init__(self, application: Application, port: int) -> None:
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (ADDRESS, "localhost")]
        super().__init__(application, extra_websocket_origins=self._hosts, include_headers=[], include_cookies=[])

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        """Every request passes through here, static files and the websocket included."""
        host = request.headers.get("Host", "").lower()
        if host not in self._hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
        if request.path not in ("/", "/ws") and not request.path.startswith("/static/js/"):
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404})  # such as Bokeh's embedding
        return super().find_handler(request, **kwargs)

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """Scripts come from this server, whatever Bokeh's own settings say."""
        return Resources(mode="server", root_url="/", components=["bokeh", "bokeh-widgets"], log_level="warn")


class Server:
    """Serves on `sockets` until it is stopped. `make_page` fills the document of each tab that is opened."""

    def __init__(self, sockets: list[socket.socket], make_page: Callable[[Document], Page]) -> None:
        self.port: int = sockets[0].getsockname()[1]
        self._make_page, self._pages = make_page, set[Page]()
        self._stopping, started = Future[None](), Future[None]()
        self.thread = threading.Thread(target=self._run, args=(sockets, started), name="fishcomm explore", daemon=True)
        self.thread.start()
        started.result()

    def stop(self) -> None:
        if not self._stopping.done():
            self._stopping.set_result(None)
        self.thread.join()

    def _run(self, sockets: list[socket.socket], started: Future[None]) -> None:
        try:
            asyncio.run(self._serve(sockets, started))
        except Exception as error:
            if started.done():
                raise
            started.set_exception(error)

    async def _serve(self, sockets: list[socket.socket], started: Future[None]) -> None:
        application = _LocalApplication(Application(FunctionHandler(self._open)), self.port)
        http = HTTPServer(application)
        http.add_sockets(sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        started.set_result(None)
        await asyncio.wrap_future(self._stopping)
        for page in self._pages:
            page.close()
        for connection in list(application._clients):  # so that each tab knows at once
            connection._socket.close()
        server.stop()
        await http.close_all_connections()

    def _open(self, document: Document) -> None:
        page = self._make_page(document)
        self._pages.add(page)

        def close(_: object) -> None:
            page.close()
            self._pages.discard(page)

        document.on_session_destroyed(close)
