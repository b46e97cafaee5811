"""Runs a folder of conformance images against lowtree.py, on CPython or MicroPython."""
import binascii
import json
import struct

import lowtree


def load(path):
    with open(path, "rb") as file:
        return json.loads(file.read().decode())


def text_of(data):
    """As "surrogateescape" decodes, which MicroPython lacks."""
    text = ""
    while data:
        for size in 1, 2, 3, 4:
            try:
                code = ord(data[:size].decode())
            except (UnicodeError, TypeError):
                continue
            if code < 0x110000 and not 0xD800 <= code < 0xE000 and chr(code).encode() == data[:size]:
                break
        else:
            code, size = 0xDC00 + data[0], 1
        text, data = text + chr(code), data[size:]
    return text


def datum(item):
    if isinstance(item, list):
        return tuple(datum(part) for part in item)
    if not isinstance(item, dict):
        return item
    (kind, digits), = item.items()
    if kind == "integer":
        return int(digits)
    data = binascii.unhexlify(digits)
    return struct.unpack(">d", data)[0] if kind == "real" else text_of(data) if kind == "text" else data


def exact(value):
    """In a form in which 1 differs from 1.0, and 0.0 from -0.0."""
    if isinstance(value, (list, tuple)):
        return type(value), [exact(item) for item in value]
    return type(value), struct.pack(">d", value) if isinstance(value, float) else value


def scan_options(given):
    options = {"match": datum(given.get("match", [])), "prefix": datum(given.get("prefix"))}
    for theirs, ours in ("from", "start"), ("to", "stop"):
        if theirs in given:
            options[ours] = (None,) if given[theirs] is None else datum(given[theirs])
    return options


def results(reader, query):
    """What the reader gives for a query, in each way that it can be asked."""
    if "get" in query:
        found = reader.get(datum(query["get"]))
        assert (datum(query["get"]) in reader) == bool(found), query
        return [found]
    if "scan" in query:
        options = scan_options(query["scan"])
        return [list(reader.scan(**options)), list(reversed(list(reader.scan(reverse=True, **options))))]
    if "longestPrefix" in query:
        return [reader.longest_prefix(datum(query["longestPrefix"]))]
    if "complete" in query:
        return [reader.complete(datum(query["complete"]), query["count"])]
    assert "near" in query, query
    return []


def check_answers(folder, name, stride=1, **options):
    """Asks one query in `stride`, and returns the number of answers that it compared."""
    answers, count = load("%s/answers/%s" % (folder, name)), 0
    entries = datum(answers["entries"])
    for index, image in enumerate(answers["images"]):
        with lowtree.open("%s/%s" % (folder, image["file"]), **options) as reader:
            assert (len(reader), reader.metadata) == (len(entries), answers["metadata"]), image
            for query in [q for i, q in enumerate(answers["queries"]) if i % stride == index % stride]:
                expected = [datum(item) if "complete" in query else entries[item] for item in query["answer"]]
                for result in results(reader, query):
                    assert exact(result) == exact(expected), (image, query, result)
                    count += 1
    return count


def check_damaged(folder):
    cases = load(folder + "/damaged/errors.json")
    for case in cases:
        try:
            with lowtree.open("%s/%s" % (folder, case["file"])) as reader:
                outcome = list(reader.scan()), reader.metadata
        except lowtree.Error as error:
            outcome = error.code
        assert outcome == case["error"], (case, outcome)
    return len(cases)
