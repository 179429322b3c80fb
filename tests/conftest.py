import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that belongs to others, kept beside the checkout."""
    if SHARED.is_dir():
        return SHARED
    reason = "the reference data in ../shared is absent"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
