"""Prints the microseconds of a warm lookup, as JSON: python3 python-lookups.py KEYS DATABASE IMAGE..."""
import json
import sqlite3
import statistics
import sys
import time
from pathlib import Path
from typing import Callable

import lowtree


def by_index(path: str, in_transaction: bool) -> Callable[[str], object]:
    connection = sqlite3.connect(path)
    if in_transaction:
        connection.execute("BEGIN")
    return lambda key: connection.execute("SELECT key, value FROM entries WHERE key = ?", (key,)).fetchall()


key_file, database, *images = sys.argv[1:]
keys = json.loads(Path(key_file).read_bytes())
contenders = [by_index(database, False), by_index(database, True)] + [lowtree.open(path).get for path in images]
times: list[list[float]] = [[] for _ in contenders]
for _ in range(4):
    for find, own in zip(contenders, times):
        start = time.process_time()
        if not all(map(find, keys)):
            sys.exit("a key was missed")
        own.append((time.process_time() - start) / len(keys) * 1e6)
print(json.dumps([statistics.median(own[1:]) for own in times]))
