"""Who the live page's server answers, and how it starts and stops."""

import http.client
import signal
import socket
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import fishcomm as fc
from fishcomm.explorer.server import listen

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture(scope="module")
def port():
    with fc.explore("pope-key", browser=False, wait=False) as explorer:
        yield urlsplit(explorer.url).port


def status(port, path, headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


@pytest.mark.parametrize(("path", "accepted"), [("/", 200), ("/static/js/bokeh.min.js", 200), ("/ws", 101)])
def test_another_host_or_origin_is_refused(port, path, accepted):
    base = WEBSOCKET if path == "/ws" else {}
    assert status(port, path, base | {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}) == accepted
    for headers in (
        {"Host": f"other.invalid:{port}"},
        {"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ):
        assert status(port, path, base | headers) == 403


def test_the_page_cannot_be_embedded_by_a_script(port):
    assert status(port, "/autoload.js?bokeh-autoload-element=1", {}) == 404


def test_it_listens_on_the_loopback_address_alone():
    (listener,) = listen(0)
    with listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_busy_or_impossible_port_gets_a_message(cli, port):
    for number, words in ((port, f"Port {port} is in use"), (70000, "port is 70000")):
        done = cli("explore", "pope-key", "--port", number, "--no-browser")
        assert (done.status, words in done.err) == (2, True)


def test_a_notebook_gets_the_page_inline_and_can_stop_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None)))
    explorer = fc.explore("pope-key")
    assert f'<iframe src="{explorer.url}"' in explorer._repr_html_()
    explorer.stop()
    assert explorer._repr_html_() is None
    socket.create_server(("127.0.0.1", urlsplit(explorer.url).port)).close()  # the port is free again


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_command_cleanly(tmp_path):
    # A test run in the background inherits an ignored SIGINT.
    script = "import signal, fishcomm.cli as c; signal.signal(signal.SIGINT, signal.default_int_handler); c.start()"
    command = [sys.executable, "-c", script, "explore", "pope-key", "--no-browser", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as program:
        try:
            assert status(urlsplit(program.stdout.readline().split()[4]).port, "/", {}) == 200
            program.send_signal(signal.SIGINT)
            _, errors = program.communicate(timeout=60)
        finally:
            program.kill()
    assert (program.returncode, "Traceback" in errors) == (0, False)
    assert not list(tmp_path.iterdir())
