import shutil

import pytest

from moietygraph.store.embedded import EmbeddedStore
from tests.embedded.graphs import graph


@pytest.fixture(scope="session")
def core():
    return graph("core", 2_000)


@pytest.fixture(scope="session")
def original(tmp_path_factory, core):
    path = tmp_path_factory.mktemp("original") / "moiety.db"
    EmbeddedStore(path).write_network("core", core, replace=False)
    return path


@pytest.fixture
def path(original, tmp_path):
    """A database that holds the network `core`."""
    return shutil.copy(original, tmp_path / "moiety.db")
