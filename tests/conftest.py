import pytest
from hypothesis import settings
from support import Cli

pytest_plugins = ["browsing"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)
