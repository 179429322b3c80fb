"""Run fishcomm or its tests from a checkout, with nothing installed but Python 3.11 or later.

    python3 bootstrap.py fit north-sea-history   any fishcomm command
    python3 bootstrap.py test                    the tests; further arguments go to pytest

The first call makes `.venv` beside this file and installs fishcomm there.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = CHECKOUT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install, unless that was done for these extras and this very pyproject.toml."""
    stamp, wanted = ENVIRONMENT / f"installed{extras}", (CHECKOUT / "pyproject.toml").read_bytes()
    if stamp.is_file() and stamp.read_bytes() == wanted:
        return
    print(f"Installing fishcomm in {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr)
    if not any(ENVIRONMENT.glob("installed*")):
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=CHECKOUT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before pip could say so)
        sys.exit("fishcomm needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=CHECKOUT)
    install("")
    return subprocess.call([str(PYTHON), "-m", "fishcomm", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
