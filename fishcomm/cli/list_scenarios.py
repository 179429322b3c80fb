"""`fishcomm list`"""

from fishcomm.cli.console import print_result
from fishcomm.io.scenarios.shipped import shipped_titles


def list_scenarios() -> None:
    """List the scenarios that come with fishcomm."""
    titles = shipped_titles()
    width = max(map(len, titles))
    for name, title in titles.items():
        print_result(f"{name:<{width}}  {title}")
