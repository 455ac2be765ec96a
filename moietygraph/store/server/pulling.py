"""Run the engine-independent bulk reads on Neo4j."""

import re
from itertools import islice

import pyarrow as pa
from neo4j import Transaction

from moietygraph.store.server.layout import key_range

_ROWS_PER_CHUNK = 20_000
_WITHIN = re.compile(r"(?P<node>\w+)\.key >= (?P<first>\d+) AND (?P=node)\.key < (?P<end>\d+)")


def fetch(transaction: Transaction, query: str, schema: pa.Schema) -> pa.Table:
    """Run a query of `pull_tables`, starting from the index of keys.

    Its range of keys becomes parameters, so that one plan serves every network.
    """
    within = _WITHIN.search(query)
    if not within:
        raise ValueError(f"A bulk read needs a range of keys: {query}")
    node = within["node"]
    records = iter(
        transaction.run(
            f"{key_range(node)} WITH {node} SKIP 0 {query.replace(within[0], 'true')}",
            first=int(within["first"]),
            end=int(within["end"]),
        )
    )
    chunks = []
    while chunk := list(islice(records, _ROWS_PER_CHUNK)):
        chunks.append(pa.record_batch(list(zip(*chunk, strict=True)), schema=schema))
    return pa.Table.from_batches(chunks, schema).combine_chunks()
