"""Finding the three tables from which a saved fit was made."""

import os
from pathlib import Path

from fishcomm.io.folders import SCENARIO_FILE
from fishcomm.io.scenarios.document import parse_toml
from fishcomm.io.scenarios.loading import OBJECTS
from fishcomm.io.scenarios.shipped import find_scenario
from fishcomm.io.tables.fit_data import FILES


def tables_beside(name_or_path: str | os.PathLike[str]) -> list[Path]:
    """The species, catch and survey tables, or none. A scenario that is built from its own tables has none."""
    path = find_scenario(name_or_path)
    tables = [path.with_name(name) for name in FILES.values()]
    is_fit = path.name == SCENARIO_FILE and all(map(Path.is_file, tables)) and OBJECTS in parse_toml(path, [])
    return tables if is_fit else []
