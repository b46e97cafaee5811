"""What only CPython has: paths, files and databases. LOWTREE_BUILDS names a folder that python.test.ts filled."""
import io
import os
import pathlib
import pickle
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import tracemalloc
import unittest

import lowtree

BUILDS = pathlib.Path(os.environ["LOWTREE_BUILDS"])
FIXTURES = pathlib.Path(__file__).parent.parent / "fixtures"
COUNT = 3000


def entries(build):
    return [("key %04d" % i, "%s %d" % (build, i)) for i in range(COUNT)]


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(tempfile.mkdtemp(dir=BUILDS, prefix="é #%41 "))
        self.database = shutil.copy(BUILDS / "old.db", self.folder)
        self.image = shutil.copy(BUILDS / "old.lt", self.folder)

    def connect(self, **options):
        connection = sqlite3.connect(self.database, **options)
        self.addCleanup(connection.close)
        return connection

    def open(self, source, **options):
        reader = lowtree.open(source, **options)
        self.addCleanup(reader.close)
        return reader

    def fails(self, code, work, *arguments, **options):
        with self.assertRaises(lowtree.Error) as caught:
            work(*arguments, **options)
        self.assertEqual(caught.exception.code, code, caught.exception)
        return caught.exception


class Sources(Case):
    def test_every_kind(self):
        class Trickle(io.BytesIO):
            def read(self, size):
                return super().read(min(size, 50))

        data = pathlib.Path(self.image).read_bytes()
        paths = [self.image, self.database, pathlib.Path(self.image), pathlib.Path(self.database)]
        for source in paths + [data, bytearray(data), memoryview(data), Trickle(data + b"\xff"), self.connect()]:
            self.assertEqual(self.open(source).get("key 2999"), entries("old")[-1:])

    def test_stored_layouts_of_each_release(self):
        for path in FIXTURES.glob("v?.db"):
            self.database = shutil.copy(path, self.folder)
            for name, count in self.connect().execute("SELECT name, entries FROM lowtree_layouts").fetchall():
                self.assertEqual(len(list(self.open(self.database, name=name.upper()).scan())), count)

    def test_refusals(self):
        (self.folder / "text").write_text("word\n" * 200)
        self.fails("not-found", lowtree.open, self.folder / "absent")
        self.fails("io", lowtree.open, self.folder)
        self.fails("invalid-input", lowtree.open, self.folder / "text")
        self.fails("invalid-input", lowtree.open, b"")
        self.fails("corrupt", lowtree.open, pathlib.Path(self.image).read_bytes()[:-1])
        self.fails("invalid-argument", lowtree.open, 3)
        self.fails("invalid-argument", lowtree.open, io.StringIO("lowtree"))
        self.assertIn("'t'", str(self.fails("not-found", lowtree.open, self.database, name="u")))
        self.fails("invalid-argument", lowtree.open, shutil.copy(FIXTURES / "v1.db", self.folder))
        self.connect().executescript("DROP TABLE lowtree_layouts")
        error = self.fails("not-found", lowtree.open, self.database)
        self.assertEqual(pickle.loads(pickle.dumps(error)).code, "not-found")

    def test_wrong_queries(self):
        reader = self.open(self.image)
        for key in None, float("nan"), {}, ("a", "b"), (), "\ud800":
            self.fails("invalid-argument", reader.get, key)
        for options in {"prefix": 1}, {"match": "a", "prefix": "a"}, {"match": "a", "start": "a"}:
            self.fails("invalid-argument", list, reader.scan(**options))
        for arguments in ("a", -1), ("a", 1.5), (None,), ((),):
            self.fails("invalid-argument", reader.complete, *arguments)
        self.assertEqual(reader.get(10 ** 5000) + reader.get(True) + reader.complete("key", 0), [])

    def test_closing(self):
        with open(self.image, "rb") as file:
            with lowtree.open(file) as reader:
                self.assertIn("key 0001", reader)
            self.fails("invalid-argument", reader.get, "key 0001")
            reader = lowtree.open(file)
        self.fails("io", reader.get, "key 0001")

    def test_reads_and_memory_are_bounded(self):
        class Counted(io.BytesIO):
            reads = 0

            def seek(self, at):
                self.reads += 1
                return super().seek(at)

        file = Counted(pathlib.Path(self.image).read_bytes())
        reader = self.open(file, cache_bytes=0)
        for key, _ in entries("old")[:100]:
            file.reads = 0
            reader.get(key)
            self.assertEqual(file.reads, 3)
        reader = self.open(file, cache_bytes=30000)  # Leaves fill this cache several times, and the interior stays.
        reader.get("key 0000")
        list(reader.scan(stop="key 1000"))
        file.reads = 0
        reader.get("key 0000")
        self.assertEqual(file.reads, 1)
        reader = self.open(BUILDS / "wide.lt", cache_bytes=10000)
        tracemalloc.start()
        self.assertEqual(sum(1 for _ in reader.scan()), 600)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, 25000)


class Changes(Case):
    def rebuild(self):
        new = sqlite3.connect(BUILDS / "new.db")
        new.backup(self.connect())
        new.close()

    def expect_one_build(self, source, change):
        scan, seen = self.open(source).scan(), []
        seen.append(next(scan))
        change()
        self.fails("changed", seen.extend, scan)
        self.assertEqual(seen, entries("old")[:len(seen)])

    def test_a_rebuilt_database(self):
        self.expect_one_build(self.database, self.rebuild)
        self.assertEqual(list(self.open(self.database).scan()), entries("new"))

    def test_a_dropped_layout(self):
        connection = self.connect()
        self.expect_one_build(connection, lambda: connection.execute("DELETE FROM lowtree_layouts"))

    def test_an_image_that_is_written_over(self):
        self.expect_one_build(self.image, lambda: shutil.copyfile(BUILDS / "new.lt", self.image))

    def test_metadata_of_another_build(self):
        data = bytearray(pathlib.Path(os.environ["SET"], "images/dictionary-prefix-dense.lt").read_bytes())
        reader = self.open(data)
        data[44] ^= 1
        self.fails("changed", lambda: reader.metadata)

    def test_damaged_rows(self):
        for change in "DELETE FROM lowtree_pages", "UPDATE lowtree_pages SET data = 7":
            connection = self.connect()
            connection.execute(change + " WHERE page = 40")
            self.fails("corrupt", list, self.open(connection).scan())
            connection.rollback()


class Connections(Case):
    def test_it_is_left_as_it_was(self):
        sqlite3.register_converter("BLOB", len)
        sqlite3.register_converter("TEXT", len)
        connection = self.connect(detect_types=sqlite3.PARSE_DECLTYPES)
        connection.row_factory, connection.text_factory = factories = (lambda cursor, row: None), len
        for in_transaction in False, True:
            if in_transaction:
                connection.execute("DELETE FROM t")
            with lowtree.open(connection) as reader:
                self.assertEqual(next(reader.scan()), entries("old")[0])
            self.fails("not-found", lowtree.open, connection, name="u")
            self.assertEqual(connection.in_transaction, in_transaction)
            self.assertEqual((connection.row_factory, connection.text_factory), factories)

    def test_locks(self):
        writer = self.connect(isolation_level=None)
        writer.execute("BEGIN IMMEDIATE")
        lowtree.open(self.database).close()
        other = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
        result = subprocess.run([sys.executable, "-c", other, self.database], capture_output=True)
        self.assertIn(b"locked", result.stderr)
        writer.execute("ROLLBACK")
        writer.execute("BEGIN EXCLUSIVE")
        self.fails("locked", lowtree.open, self.connect(timeout=0))
