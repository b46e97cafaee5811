"""Damages conformance images at random. The reader may answer or raise lowtree.Error, and do nothing else."""
import random
import struct

import lowtree
from conformance import load, results


def sealed(data, sound):
    """With every checksum valid again. The pages are where the sound image has them."""
    size, root, _, _, pages = struct.unpack("<5I", sound[16:36])
    image_id, _, tables, metadata = struct.unpack("<4I", data[44:60])
    end = min(len(data), 64 + (9 * data[15] if data[8] == 1 else tables))
    sums = [(48, 64, end, 0), (60, 0, 60, 0)]
    if 4 <= metadata <= len(data) - end:
        sums.append((end + metadata - 4, end, end + metadata - 4, 0))
    sums += [(size * (n + 1) - 4, size * n, size * (n + 1) - 4, image_id ^ n) for n in range(root, pages)]
    for at, start, stop, seed in sums:
        data[at:at + 4] = struct.pack("<I", lowtree.crc32(data[start:stop], seed))
    return data


def damaged(sound):
    data = bytearray(sound)
    size, root = struct.unpack("<2I", sound[16:24])
    tables_end = 64 + struct.unpack("<I", sound[52:56])[0]
    for _ in range(random.choice([1, 1, 2, 5])):
        page = size * random.randrange(root, len(data) // size)
        at = random.choice([
            random.randrange(8, 96), random.randrange(size * root), tables_end - 1 - random.randrange(48),
            page + random.randrange(12), page + size - 1 - random.randrange(12),
            page + random.randrange(size), page + random.randrange(size)])
        for at in range(at, min(len(data), at + random.choice([1, 1, 1, 2, 4, 9]))):
            data[at] = random.choice([0, 255, data[at] ^ 1 << random.randrange(8), random.randrange(256)])
    return data


def answers_of(data, queries):
    """Each query's results, or None where the reader refuses."""
    def unless_refused(work):
        try:
            return work()
        except lowtree.Error:
            return None

    reader = unless_refused(lambda: lowtree.open(data))
    if reader is None:
        return [None] * (len(queries) + 1)
    found = [unless_refused(lambda: results(reader, query)) for query in queries]
    return found + [unless_refused(lambda: (len(reader), reader.metadata))]


def fuzz(folder, name, rounds, seed):
    """Returns how many queries were answered, and how many refused, where the checksums were valid."""
    random.seed(seed)
    answers, answered, refused = load("%s/answers/%s" % (folder, name)), 0, 0
    for image in answers["images"]:
        with open("%s/%s" % (folder, image["file"]), "rb") as file:
            sound = file.read()
        for round in range(rounds):
            queries = [answers["queries"][i] for i in (0, -1, -random.randrange(9), random.randrange(9))]
            queries.append(random.choice(answers["queries"]))
            data = damaged(sound)
            if round % 8 == 0:  # With the checksums left wrong, an answer must be the right one.
                for found, right in zip(answers_of(bytes(data), queries), answers_of(sound, queries)):
                    assert found is None or found == right, (image, seed, round)
            for found in answers_of(bytes(sealed(data, sound)), queries):
                answered, refused = answered + (found is not None), refused + (found is None)
    return answered, refused
