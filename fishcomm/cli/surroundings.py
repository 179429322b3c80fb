"""Making the program independent of the user's locale, plot settings and pipes."""

import io
import os
import sys
from typing import Any, TextIO


def use_utf8_in_an_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode if arguments and file names would otherwise be limited to ASCII."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.environ["PYTHONUTF8"] = "1"
        os.environ.setdefault("PYTHONIOENCODING", "ascii")  # the terminal may show nothing else
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def ignore_plot_settings() -> None:
    """Keep matplotlib from reading the user's backend and matplotlibrc, as a bad one stops it from being imported."""
    os.environ.update(MPLBACKEND="agg", MATPLOTLIBRC=os.devnull)


class Outlet(io.FileIO):
    """An output whose failure does not stop the work. `error` holds any failure other than a closed pipe."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            pass
        except OSError as error:
            self.error = error
        return len(data)


def tolerant(stream: TextIO | None) -> io.TextIOWrapper:
    """Return a standard stream that writes to an `Outlet`, with `?` for characters that its encoding lacks."""
    if stream is None:  # the program was started with it closed
        return io.TextIOWrapper(io.BufferedWriter(Outlet(os.devnull, "w")), "utf-8", "replace")
    if isinstance(stream, io.TextIOWrapper) and stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    outlet = Outlet(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "replace", line_buffering=True)


def write_error(stream: io.TextIOWrapper) -> OSError | None:
    """Flush a stream that `tolerant` returned, and return the error that lost some of its output, if any."""
    stream.flush()
    outlet = getattr(stream.buffer, "raw", None)
    return outlet.error if isinstance(outlet, Outlet) else None
