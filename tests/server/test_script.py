"""scripts/neo4j. The other tests start and stop it; these cover the rest."""

import os
import re
import socket
import subprocess
import sys

from tests.engines import SCRIPT


def script(action, home, port):
    settings = {"MOIETY_NEO4J_HOME": str(home), "MOIETY_NEO4J_PORT": str(port)}
    command = [sys.executable, SCRIPT, action]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)


def test_starting_again_prints_only_the_exports(neo4j_server):
    pid = (neo4j_server.home / "pid").read_text()
    assert re.fullmatch(
        rf"export MOIETY_DB=bolt://127\.0\.0\.1:{neo4j_server.port}\n"
        r"export NEO4J_USERNAME=neo4j\nexport NEO4J_PASSWORD=[0-9a-f]{32}\n",
        neo4j_server.script("start"),
    )
    assert (neo4j_server.home / "pid").read_text() == pid
    assert (neo4j_server.home / "password").stat().st_mode & 0o077 == 0


def test_the_server_is_private_and_small(neo4j_server):
    expected = {
        "server.bolt.listen_address": f"127.0.0.1:{neo4j_server.port}",
        "server.http.enabled": "false",
        "dbms.usage_report.enabled": "false",
    }
    rows = neo4j_server.run("SHOW SETTINGS $names YIELD name, value", names=list(expected))
    assert {row["name"]: row["value"] for row in rows} == expected


def test_a_taken_port_is_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = script("start", tmp_path, taken.getsockname()[1])
    assert (done.returncode, done.stdout) == (1, "")
    assert "MOIETY_NEO4J_PORT" in done.stderr


def test_stop_spares_a_process_that_has_taken_over_the_id(tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        (tmp_path / "pid").write_text(str(bystander.pid))
        done = script("stop", tmp_path, 1)
        bystander.communicate(b"\n")
    assert (done.returncode, bystander.returncode) == (0, 0)
    assert "No server is running" in done.stderr
