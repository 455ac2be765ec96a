import pytest

from moietygraph import Database
from tests.exploring.networks import store
from tests.support import command_line


@pytest.fixture(scope="module")
def database(module_address, tmp_path_factory):
    with Database(module_address) as opened:
        store(opened, tmp_path_factory.mktemp("tables"))
        yield opened


@pytest.fixture
def moiety(database):
    return command_line(database.address)
