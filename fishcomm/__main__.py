"""`python -m fishcomm` is the `fishcomm` command."""

from fishcomm.cli import start

if __name__ == "__main__":
    start()
