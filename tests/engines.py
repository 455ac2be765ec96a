"""Fixtures that give a test an empty database on each engine.

Neo4j is always a private server, started when first needed, so no test can touch real data.
"""

import os
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support import unavailable

ENGINES = ["embedded", "neo4j"]
SCRIPT = Path(__file__).parents[1] / "scripts" / "neo4j"
# A server that lives for minutes never earns back the optimising compiler's time.
SHORT_LIVED = (
    "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """A Neo4j server in the folder `home`."""

    def __init__(self, home):
        self.home = home
        self.port = free_port()
        # Taken now, because a test may have changed the environment by the time of a restart.
        self.environment = os.environ | {"JDK_JAVA_OPTIONS": SHORT_LIVED}
        self.driver = None

    def script(self, action):
        settings = {"MOIETY_NEO4J_HOME": str(self.home), "MOIETY_NEO4J_PORT": str(self.port)}
        command = [sys.executable, SCRIPT, action]
        done = subprocess.run(
            command, env=self.environment | settings, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self):
        from neo4j import GraphDatabase

        lines = self.script("start").splitlines()
        self.credentials = dict(shlex.split(line)[1].split("=", 1) for line in lines)
        self.address = self.credentials.pop("MOIETY_DB")
        auth = (self.credentials["NEO4J_USERNAME"], self.credentials["NEO4J_PASSWORD"])
        self.driver = GraphDatabase.driver(
            self.address, auth=auth, notifications_min_severity="OFF"
        )

    def stop(self):
        if self.driver:
            self.driver.close()
        self.script("stop")

    def run(self, cypher, **parameters):
        """Run any Cypher, writes included, behind the product's back."""
        with self.driver.session() as session:
            return session.run(cypher, parameters).data()

    @contextmanager
    def emptied(self):
        self.run(
            "CYPHER replan=skip MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 9999 ROWS"
        )
        with pytest.MonkeyPatch.context() as patch:
            for name, value in self.credentials.items():
                patch.setenv(name, value)
            yield self.address


@pytest.fixture(scope="session", autouse=True)
def no_real_database():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("MOIETY_DB", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory):
    """This process's server. Community Edition has one database, which all its tests share."""
    if os.name != "posix" or not (shutil.which("java") and shutil.which("mvn")):
        unavailable("the Neo4j tests need Java 17 and Maven, on Linux or macOS")
    server = Server(tmp_path_factory.mktemp("neo4j"))
    try:
        server.start()
        yield server
    finally:
        server.stop()
        shutil.rmtree(server.home)


@pytest.fixture
def neo4j_address(neo4j_server):
    """An empty Neo4j database, with its credentials in the environment."""
    with neo4j_server.emptied() as url:
        yield url


@pytest.fixture(params=ENGINES)
def address(request, tmp_path):
    """An empty database on each engine."""
    if request.param == "embedded":
        return str(tmp_path / "moiety.db")
    return request.getfixturevalue("neo4j_address")


@pytest.fixture(scope="module", params=ENGINES)
def module_address(request, tmp_path_factory):
    """A database on each engine that starts empty and lasts for a module.

    Do not use `address` or `neo4j_address` in the same module: they empty the same server.
    """
    if request.param == "embedded":
        yield str(tmp_path_factory.mktemp("database") / "moiety.db")
    else:
        with request.getfixturevalue("neo4j_server").emptied() as url:
            yield url
