import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from tests import make

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def real_data():
    if "SPDCP_TEST_DATA" not in os.environ:
        pytest.skip("SPDCP_TEST_DATA is not set")
    return Path(os.environ["SPDCP_TEST_DATA"])


@pytest.fixture
def cohort():
    """Five tables in the working directory, and the arguments that run them quickly."""
    return ["--subjects", make.cohort(Path(), 5), "--surrogates", "19", "--no-report"]
