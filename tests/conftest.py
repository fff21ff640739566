import pytest
from hypothesis import settings
from support import SMALL_TABLE, Cli

pytest_plugins = ["browsing"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)


@pytest.fixture(scope="session")
def tabled(tmp_path_factory):
    """A folder with a small table of four starts, and what the terminal showed."""
    cli = Cli(tmp_path_factory.mktemp("table"))
    return cli, cli("task=table", *SMALL_TABLE, "starts=4", ELDBENCH_MACHINE="first").stdout
