"""The process that `support.writer` starts."""

import sys

from moietygraph.errors import MoietyError
from moietygraph.store.server import ServerStore
from moietygraph.store.server.connection import Connection
from tests.server.support import ANNOUNCED, meanwhile
from tests.store.graphs import graph, part


def pause():
    print("paused", flush=True)
    input()


def pause_when_announced():
    write = Connection.write

    def writing(connection, cypher, **parameters):
        rows = write(connection, cypher, **parameters)
        if "committing = true" in cypher:
            pause()
        return rows

    Connection.write = writing


def act(store, action, name, tables):
    if action == "remove":
        store.remove(name)
    if action in ("load", "replace", "run"):
        loaded = part(tables, "network") if action == "run" else tables
        store.write_network(name, loaded, replace=action == "replace")
    if action in ("analyse", "run"):
        store.write_results(name, store.slots(name), part(tables, "results"))


def main(address, action, name, seed, moment, steps):
    if moment == ANNOUNCED:
        pause_when_announced()
    store = ServerStore(address)
    try:
        with meanwhile(moment, pause, int(steps)):
            act(store, action, name, graph(name, int(seed)))
        print("done")
    except MoietyError as error:
        print(f"{type(error).__name__}: {error}")
    finally:
        store.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
