"""SIGKILL and Ctrl-C in the middle of a write."""

import os
import random
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from moietygraph import EXAMPLES
from moietygraph.progress import listening
from moietygraph.store.embedded import EmbeddedStore
from tests.embedded.graphs import beside, differences, graph, names, only
from tests.embedded.processes import MOIETY, forked, received

# The engine's index breaks after an abandoned COPY of 50,000 rows, but not of 1,000.
ATOMS = 50_000
ROUNDS = int(os.environ.get("MOIETY_TEST_CRASHES", 1))


@pytest.fixture(scope="module")
def graphs():
    return {
        "other": graph("other", ATOMS, 1),
        "old": graph("this", 3_000, 2),
        "new": graph("this", ATOMS, 3),
        "fresh": graph("fresh", ATOMS, 4),
    }


@pytest.fixture(scope="module")
def start(tmp_path_factory, graphs):
    store = EmbeddedStore(tmp_path_factory.mktemp("crashes") / "moiety.db")
    store.write_network("other", graphs["other"], replace=False)
    store.write_network("this", graphs["old"], replace=False)
    return store.address


def scenario(action, graphs):
    """Give the network that an action changes, what it writes, and that network's new state."""
    loaded, replaced = only("network", graphs["fresh"]), only("network", graphs["new"])
    results = only("results", graph("this", 3_000, 5))
    return {
        "load": ("fresh", loaded, loaded),
        "analyse": ("this", results, graphs["old"] | results),
        "replace": ("this", replaced, replaced),
        "remove": ("this", None, None),
    }[action]


def write(pipe, path, action, name, tables):
    """Report each step of a write, and whether Ctrl-C ended it."""

    @contextmanager
    def report(description, total):
        pipe.send("step")
        yield lambda steps: pipe.send("step")

    signal.signal(signal.SIGINT, signal.default_int_handler)
    store = EmbeddedStore(path)
    try:
        with listening(report):
            if action == "remove":
                store.remove(name)
            elif action == "analyse":
                store.write_results(name, store.slots(name), tables)
            else:
                store.write_network(name, tables, replace=True)
        pipe.send("done")
        time.sleep(300)
    except KeyboardInterrupt:
        pipe.send("interrupted")
        time.sleep(300)


def holds(store, name, tables):
    if name not in names(store) or tables is None:
        return name not in names(store) and tables is None
    return not differences(store, name, tables)


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
@pytest.mark.parametrize("action", ["load", "analyse", "replace", "remove"])
def test_a_stopped_write_leaves_the_old_state_or_the_new(
    start, graphs, tmp_path, action, stop, seed
):
    path = shutil.copy(start, tmp_path / "moiety.db")
    name, tables, new = scenario(action, graphs)
    chance = random.Random(f"{action} {stop} {seed}")
    with forked(write, path, action, name, tables) as (process, pipe):
        # Counting steps, not seconds, reaches every part of a write on a machine of any speed.
        for _ in range(chance.randint(1, 48)):
            if received(pipe) == "done":
                break
        time.sleep(chance.random() * 0.02)
        os.kill(process.pid, getattr(signal, stop))
        if stop == "SIGINT":
            while received(pipe) != "interrupted":
                pass
            assert beside(path) == []

    store = EmbeddedStore(path)
    with store.reading():
        assert differences(store, "other", graphs["other"]) == []
        old = graphs["old"] if name == "this" else None
        assert holds(store, name, old) or holds(store, name, new)
        assert name == "this" or holds(store, "this", graphs["old"])


def die_at_the_swap(pipe, path, tables, swapped):
    swap = os.replace

    def replace(draft, database):
        if swapped:
            swap(draft, database)
        os.kill(os.getpid(), signal.SIGKILL)

    os.replace = replace
    EmbeddedStore(path).write_network("core", tables, replace=True)


@pytest.mark.parametrize("swapped", [False, True])
def test_the_swap_decides_and_the_next_write_tidies_up(path, core, swapped):
    new = graph("core", 500, 1)
    with forked(die_at_the_swap, path, new, swapped) as (process, _):
        process.join()
        assert process.exitcode == -signal.SIGKILL
    assert beside(path) == ["moiety.db.moiety-draft", "moiety.db.writer"]
    store = EmbeddedStore(path)
    assert differences(store, "core", new if swapped else core) == []
    store.remove("core")
    assert (names(store), beside(path)) == ([], [])


def test_a_killed_first_load_leaves_no_database(tmp_path, core):
    path = tmp_path / "moiety.db"
    with forked(die_at_the_swap, path, core, False) as (process, _):
        process.join()
        assert process.exitcode == -signal.SIGKILL
    assert not path.exists()
    store = EmbeddedStore(path)
    store.write_network("core", core, replace=False)
    assert differences(store, "core", core) == []


def test_ctrl_c_ends_the_command_without_a_traceback(start, tmp_path):
    path = shutil.copy(start, tmp_path / "moiety.db")
    before = path.read_bytes()
    command = [*MOIETY, "load", EXAMPLES["glycolysis"], "--db", path]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(tmp_path.glob("*.moiety-draft/draft")):
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode in (1, 130)
    assert "Traceback" not in errors
    assert (path.read_bytes() == before, beside(path)) == (True, [])


def query_for_ever(pipe, path):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    store = EmbeddedStore(path)
    with store.reading():
        pipe.send(names(store))
        try:
            store.rows(
                "MATCH (a:Atom), (b:Atom), (c:Atom), (d:Atom) "
                "RETURN sum(a.number * b.number * c.number * d.number)"
            )
        except KeyboardInterrupt:
            pipe.send(names(store))


def test_ctrl_c_stops_a_long_query(path):
    with forked(query_for_ever, path) as (process, pipe):
        received(pipe)
        time.sleep(0.3)
        os.kill(process.pid, signal.SIGINT)
        assert received(pipe) == ["core"]
