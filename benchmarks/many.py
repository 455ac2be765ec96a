"""Fill a database with many networks, and time the commands that look across them.

The sources take turns. Each use after the first leaves out a random twentieth of the reactions, so
that the networks differ as related strains do. Without sources, the networks are synthetic.
"""

import argparse
import random
import tempfile
from itertools import cycle
from pathlib import Path

from generate import write_network
from measure import moiety, print_row

from moietygraph import Database

MAPPED = "MATCH (r:Reaction {network: $network, kind: 'mapped'}) RETURN r.id AS id ORDER BY id"
BACTERIUM_REACTIONS = 1000


def fill(database, sources, size):
    """Store the networks that are missing, and give all their names."""
    names = [f"benchmark-{number:03}" for number in range(size)]
    stored = {network["name"] for network in database.networks()}
    for number, (name, source) in enumerate(zip(names, cycle(sources))):
        if name in stored:
            continue
        left_out = []
        if number >= len(sources):
            rows = database.cypher(MAPPED, {"network": names[number % len(sources)]})
            left_out = random.Random(number).sample([row["id"] for row in rows], len(rows) // 20)
        database.run(source, name, exclude=left_out)
    return names


def benchmark(database, source, names):
    where = "--db", database.address
    first = database.show(names[0])["moieties"][0]
    reaction = database.show(names[0])["cover"][0]["reaction"]
    network = f"network={names[0]}"
    print_row("run one more", moiety("run", source, "--name", "benchmark-more", *where))
    print_row("remove it", moiety("remove", "benchmark-more", *where))
    print_row("list", moiety("list", *where))
    print_row("show", moiety("show", names[0], *where))
    for query in (
        ("moieties-in-species", network, f"species={first['representative']}"),
        ("networks-with-moiety", network, f"moiety={first['id']}"),
        ("moieties-in-compound", network, f"species={first['representative']}"),
        ("networks-with-centre", network, f"reaction={reaction}"),
        *[(f"moieties-in-{which}",) for which in ("all", "some", "one")],
        *[(f"{which}-centres",) for which in ("shared", "unique")],
    ):
        print_row(f"query {query[0]}", moiety("query", *query, *where))
    print_row("search", moiety("search", "C(=O)N", *where))
    for size in sorted({2, min(6, len(names)), len(names)}):
        print_row(f"compare {size}", moiety("compare", *names[:size], *where))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help="files, folders or archives of mapped reactions")
    parser.add_argument("--networks", type=int, default=100)
    parser.add_argument("--db", help="a database to fill and keep, instead of a temporary one")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sources = arguments.sources or [Path(folder, "generated.tsv")]
        if not arguments.sources:
            write_network(sources[0], BACTERIUM_REACTIONS)
        with Database(arguments.db or Path(folder, "moiety.db")) as database:
            benchmark(database, sources[0], fill(database, sources, arguments.networks))


if __name__ == "__main__":
    main()
