"""Reads lowtree images, and layouts stored in SQLite, on CPython 3.9 or later and on MicroPython.

docs/python.md is the manual. docs/format.md describes the bytes, in the terms that are used here.
"""

import io
import os
import struct
import sys

try:
    from typing import Any, Callable, Iterator, Optional, TypeVar
    _Item = TypeVar("_Item")
    _Cell = tuple[bytes, bytes, bytes, int]  # its sort form, its key, its page's bytes, and where its value starts
    _Read = Callable[[int, int], bytes]  # gives the page that has this number and size
    import sqlite3
except ImportError:  # MicroPython has neither module, and ignores annotations.
    pass

__all__ = ["Error", "Reader", "open"]

_MICROPYTHON = sys.implementation.name == "micropython"
_CACHE_BYTES = 16 * 1024 if _MICROPYTHON else 8 * 1024 * 1024
_ITEM_BYTES = 64 if _MICROPYTHON else 200  # about what a cached item takes, beside its own bytes

_PREFIXES, _WORDS, _DELTA = range(3)  # guides
_BINARY, _NOCASE, _RTRIM, _UNICODE = range(4)  # collations
_ALL_TEXT, _ALL_BLOBS, _TAGGED, _COMPOSITE = range(4)  # key types
_NO_AFFINITY, _TEXT_AFFINITY, _NUMERIC_AFFINITY = range(3)
_NULL, _INTEGER, _REAL, _TEXT, _BLOB, _MIXED = range(6)  # types of values
_DROPPED, _SHIFTED, _LISTED, _MARK = range(4)  # kinds of ranges in a fold table
_LITERAL, _KEY_END, _SAME_VALUE, _COPY_KEY, _REMOVE = 256, 257, 258, 1024, 2048  # symbols of tokens
_FLOOR_BYTES = (0, 8, 8, 7, 6, 5, 4, 3, 2, 1, 1, 2, 3, 4, 5, 6, 7, 8, 8)  # by tag: the bytes between it and any tail
_VALUE_BYTES = (0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 0, 0, 10, 10, 10, 10)  # by a plain value's code: the bytes after it
_UTF8_RANGES = (b"\xc2", b"\xe0"), (b"\xe0\xa0", b"\xed\xa0"), (b"\xee", b"\xf0"), (b"\xf0\x90", b"\xf4\x90")
_CASE_RULES = """
0000 +32  005b 0    00c0 +32  00df 0    0100 even 0130 -199 0131 even 0138 odd  014a even 0178 -121 0179 odd  0180 any
01a0 even 01a2 any  01af odd  01b1 any  01cd odd  01dd any  01de even 01f6 any  01f8 even 0220 any  0222 even 0234 any
02b0 0    0386 +38  0388 +37  038c +64  038e +63  0390 +32  03ac 0    03c2 even 03c4 0    03d7 any  0400 +80  0410 +32
0430 0    0460 even 04c0 +15  04c1 odd  04d0 even 0530 any  0590 0    1e00 even 1e9e -7615 1e9f even 1f00 eight 1f70 0
1f80 eight 1fb0 0   1fec -7   1fed 0    2c00 any  2de0 0    a640 any  ac00 0    ff21 +32  ff3b 0"""


class Error(Exception):
    """Any failure. `code` names its kind, such as "corrupt" or "not-found"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise Error("corrupt", "the image is corrupt: " + fault)


class _Decoding:
    """Within this context, an index or a number that is out of range means that the image is corrupt."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, (IndexError, ValueError, OverflowError)):
            raise Error("corrupt", "the image is corrupt: an offset or a code is out of range")


try:
    from binascii import crc32
except ImportError:  # Some builds of MicroPython leave it out.
    def crc32(data: Any, crc: int = 0) -> int:  # type: ignore[misc]
        crc ^= 0xFFFFFFFF
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = (crc >> 1) ^ (0xEDB88320 if crc & 1 else 0)
        return crc ^ 0xFFFFFFFF


def _uint(data: bytes, at: int, width: int) -> int:
    return int.from_bytes(data[at:at + width], "little")


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Returns the number, of at most 5 bytes, and where it ends."""
    number = shift = 0
    while data[at] >= 0x80 and shift < 28:
        number |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
    return number | data[at] << shift, at + 1


def _count_while(count: int, test: Callable[[int], bool]) -> int:
    """A binary search: how many of the indexes below `count` pass a test that only the first ones pass."""
    low = 0
    while low < count:
        middle = (low + count) // 2
        low, count = (middle + 1, count) if test(middle) else (low, middle)
    return low


class _Cache:
    """Keeps `items` in about `room` bytes. When full it keeps only the lasting ones, if they take under half."""

    def __init__(self, room: int) -> None:
        self.room, self.used, self.lasting_used = room, 0, 0
        self.items: dict[Any, Any] = {}
        self.lasting: dict[Any, Any] = {}

    def add(self, key: Any, item: _Item, length: int, is_lasting: bool = False) -> _Item:
        length += _ITEM_BYTES
        if self.used + length > self.room:
            if 2 * self.lasting_used >= self.room:
                self.lasting, self.lasting_used = {}, 0
            self.items, self.used = self.lasting.copy(), self.lasting_used
        self.items[key] = item
        self.used += length
        if is_lasting:
            self.lasting[key] = item
            self.lasting_used += length
        return item


class _Bits:
    """Reads the bits of `data` from `at` up to `end`."""

    def __init__(self, data: bytes, at: int, end: int) -> None:
        self.data, self.at, self.end = data, at, end

    def number(self, count: int) -> int:
        first = self.at // 8
        self.at += count
        _require(self.at <= self.end, "a cell runs past its end")
        return int.from_bytes(self.data[first:(self.at + 7) // 8], "big") >> (-self.at % 8) & ((1 << count) - 1)

    def string(self, length: int) -> bytes:
        return self.number(8 * length).to_bytes(length, "big")

    def golomb(self, order: int) -> int:
        start = self.at
        while not self.data[self.at // 8] & (0x80 >> self.at % 8):
            self.at += 1
        return self.number(self.at - start + order + 1) - (1 << order)


def _decode(data: bytes) -> str:
    """Text as Python's "surrogateescape" gives it: a byte that is not UTF-8 becomes U+DC00 plus that byte."""
    if not _MICROPYTHON:  # which has no error handlers, and accepts some ill-formed characters
        return data.decode("utf-8", "surrogateescape")
    text, start, at = "", 0, 0
    while at < len(data):
        size = 1 + (data[at] >= 0x80) + (data[at] >= 0xE0) + (data[at] >= 0xF0)
        piece = data[at:at + size]
        if size > 1 and not (sum(byte >> 6 == 2 for byte in piece) == size - 1
                             and any(low <= piece < high for low, high in _UTF8_RANGES)):
            text += data[start:at].decode() + chr(0xDC00 + piece[0])
            start, size = at + 1, 1
        at += size
    return text + data[start:].decode()


def _encode(text: str) -> bytes:
    if _MICROPYTHON:
        return b"".join(bytes([ord(c) - 0xDC00]) if 0xDC80 <= ord(c) <= 0xDCFF else c.encode() for c in text)
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeError:
        raise Error("invalid-argument", "a key has a lone surrogate, which is not text") from None


def _flip(double: bytes, is_negative: bool) -> bytes:
    """Makes a double sortable, or the reverse."""
    return bytes(byte ^ 0xFF for byte in double) if is_negative else bytes([double[0] ^ 0x80]) + double[1:]


def _tag(part: Any) -> bytes:
    """A tagged key that equals `part`. A real with no fraction is spelled as an integer."""
    if isinstance(part, str):
        return b"\x13" + _encode(part)
    if part is None or isinstance(part, bytes):
        return b"\0" if part is None else b"\x14" + bytes(part)
    if not -2 ** 63 <= part < 2 ** 63:
        return (b"\x01" if part < 0 else b"\x12") + _flip(struct.pack(">d", part), part < 0)
    floor, size = int(part // 1), 1
    while floor >> 8 * size not in (0, -1):
        size += 1
    key: bytes = bytes([10 - size if floor < 0 else 9 + size]) + (floor % 256 ** size).to_bytes(size, "big")
    return key if floor == part else key + _flip(struct.pack(">d", part), part < 0)


def _untag(key: bytes) -> Any:
    tag = key[0]
    if tag == 0:
        return None
    if tag in (0x13, 0x14):
        return _decode(key[1:]) if tag == 0x13 else key[1:]
    size = _FLOOR_BYTES[tag]
    tail = key[1:] if tag in (0x01, 0x12) else key[1 + size:]
    _require(len(key) > size and len(tail) in (0, 1, 8), "a key is malformed")
    if len(tail) == 8:
        return struct.unpack(">d", _flip(tail, tag < 10))[0]
    floor = int.from_bytes(key[1:1 + size], "big") - (256 ** size if tag < 10 else 0)
    if tail:
        return -0.0 if tail[0] else float(floor)
    return floor


def _split(key: bytes, count: int) -> list[bytes]:
    """The parts of a composite key, as tagged keys."""
    parts = []
    for _ in range(count - 1):
        tag = key[0]
        end = key.index(b"\0") + 1 if tag >= 0x13 else 1 + _FLOOR_BYTES[tag]
        part = key[:end]
        if tag >= 0x13:
            part = part[:-1].replace(b"\1\1", b"\0").replace(b"\1\2", b"\1")
        elif 0x01 < tag < 0x12:  # The next byte picks the number's tail.
            part += (b"", b"\0", b"\1", key[end + 1:end + 9])[key[end]]
            end += 9 if key[end] == 3 else 1
        parts.append(part)
        key = key[end:]
    return parts + [key]


def _convert(part: Any, affinity: int) -> Any:
    """Checks a part of a query, and converts it as SQLite does to compare it with a column."""
    if isinstance(part, str):
        if affinity != _NUMERIC_AFFINITY:
            return part
        text = part.strip(" \t\n\v\f\r").lower()
        pieces = [piece[1:] if piece[:1] in "+-" else piece for piece in text.split("e", 1)]  # digits, exponent
        if not all(piece and not piece.strip("0123456789") for piece in [pieces[0].replace(".", "", 1)] + pieces[1:]):
            return part
        part = float(text) if "." in text or "e" in text or len(text) > 400 else int(text)
    if part is None or isinstance(part, (bytes, bytearray, memoryview)):
        return part if part is None else bytes(part)
    if not isinstance(part, (int, float, bool)) or part != part:
        raise Error("invalid-argument", "a key must be a str, bytes, an int or a float, not %r" % (part,))
    if not isinstance(part, float):
        part = int(part) if -2 ** 63 <= part < 2 ** 63 else float(str(max(-10 ** 309, min(part, 10 ** 309))))
    return str(part) if affinity == _TEXT_AFFINITY else part


def _caseless(character: str) -> int:
    code, rules = ord(character), _CASE_RULES.split()
    rule = rules[2 * _count_while(len(rules) // 2, lambda i: int(rules[2 * i], 16) <= code) - 1]
    named = {"even": code | 1, "odd": (code - 1) | 1, "eight": code | 8, "any": -1}
    return named[rule] if rule in named else code + int(rule)


def _spelling(key: Any, query: Any, is_prefix: bool) -> int:
    """For a part of two equal keys: 0 if they are spelled alike, 1 if only their case differs, otherwise 2."""
    if not isinstance(key, str) or not isinstance(query, str):
        return 0
    if len(key) > len(query) or len(key) < len(query) and not is_prefix:
        return 2
    return max([0] + [1 if _caseless(a) == _caseless(b) else 2 for a, b in zip(key, query) if a != b])


class _FoldTable:
    """The Unicode collation."""

    def __init__(self, table: bytes, cache: _Cache) -> None:
        self.table, self.cache = table, cache
        self.marks: dict[str, int] = {}  # the class of each mark that has been met

    def look_up(self, code: int) -> str:
        table, s = self.table, code - 0xAC00
        if 0 <= s < 11172:  # a Hangul syllable
            return chr(0x1100 + s // 588) + chr(0x1161 + s % 588 // 28) + (chr(0x11A7 + s % 28) if s % 28 else "")
        ranges = _count_while(_uint(table, 0, 2), lambda i: _uint(table, 2 + 6 * i, 3) & 0x1FFFFF <= code)
        at = 2 + 6 * (ranges - 1)  # the last range that does not start above the character
        index = code - (_uint(table, at, 3) & 0x1FFFFF)
        if code < 0x80 or not ranges or index > table[at + 3]:
            return chr(code).lower() if code < 0x80 else chr(code)
        kind, argument = table[at + 2] >> 5, _uint(table, at + 4, 2)
        if kind == _SHIFTED:
            return chr(_uint(table, argument, 3) + index)
        if kind == _MARK:
            self.marks[chr(code)] = argument
        if kind != _LISTED:
            return "" if kind == _DROPPED else chr(code)
        at = argument
        while index >= 0:
            is_repeat = 0xC0 <= table[at] < 0xFF
            index -= table[at] - 190 if is_repeat else 1
            start = at + 1 + is_repeat
            item = table[start - 1]
            at = start + (item - 0x80 if 0x80 <= item < 0xFF else 0)
        if item == 0xFF:
            return chr(code)
        return chr(item) if item < 0x80 else _decode(table[start:at])

    def learn(self, character: str) -> str:
        folded = self.look_up(ord(character))
        for result in folded:
            _require(result == character or not 0xD800 <= ord(result) < 0xE000, "the fold table is not valid")
            self.look_up(ord(result))  # which notes it if it is a mark
        return self.cache.add(character, folded, len(folded))

    def fold(self, text: bytes) -> bytes:
        if not text or max(text) < 0x80:
            return text.lower()
        folded = "".join([self.cache.items.get(c) or self.learn(c) for c in _decode(text)])
        if self.marks:
            result, run = list(folded), 0
            for at, character in enumerate(folded):  # an insertion sort of each run of marks
                run = run % 32 + 1 if character in self.marks else 0
                for i in range(at, at - run + 1, -1):
                    if self.marks[result[i - 1]] > self.marks[result[i]]:
                        result[i - 1], result[i] = result[i], result[i - 1]
            folded = "".join(result)
        return _encode(folded)


class _TokenTable:
    """Decodes a dense image's keys, or its values."""

    def __init__(self, table: bytes, cache: _Cache) -> None:
        self.table, self.cache, self.count = table, cache, _uint(table, 0, 2)
        self.code_counts = [_uint(table, 2 * length, 2) for length in range(1, 21)]

    def token(self, bits: _Bits) -> int:
        code = first = 0
        for at, count in enumerate(self.code_counts, bits.at):
            code = 2 * code + (bits.data[at // 8] >> (7 - at % 8) & 1)
            if code < count:
                break
            code, first = code - count, first + count
        _require(code < count and at < bits.end, "a key or a value has a wrong code")
        bits.at = at + 1
        return first + code

    def expand(self, token: int) -> list[int]:
        """A token's symbols."""
        symbols: list[int] = []
        pending, width = [token], 3 if self.count <= 4096 else 4
        while pending:
            number = pending.pop()
            _require(number < self.count and len(symbols) + len(pending) < 255, "a token is unknown or too long")
            right, left = divmod(_uint(self.table, 42 + width * number, width), 16 ** width)
            if left == number:
                symbols.append(right)
            else:
                pending += [right, left]
        return self.cache.add((self, token), symbols, 8 * len(symbols))

    def decode(self, bits: _Bits, text: bytearray, limit: int, key: Optional[bytes] = None) -> int:
        """Edits `text` into the next key, and returns its last symbol. Given `key`, decodes that key's value."""
        while key is None or bits.at < bits.end:
            token = self.token(bits)
            for symbol in self.cache.items.get((self, token)) or self.expand(token):
                if symbol <= _LITERAL:
                    text.append(bits.number(8) if symbol == _LITERAL else symbol)
                elif key is not None:
                    first, last = divmod(symbol - _COPY_KEY, 32)
                    _require(0 <= first < 32 and first + last < len(key), "a value has a wrong symbol")
                    text.extend(key[first:len(key) - last])
                elif symbol in (_KEY_END, _SAME_VALUE):
                    return symbol
                else:
                    _require(0 < symbol - _REMOVE <= len(text), "a key has a wrong symbol")
                    text[_REMOVE - symbol:] = b""
                _require(len(text) <= limit, "a key or a value is too long")
        return 0


def _datum(kind: int, data: bytes) -> Any:
    """The value that has this type and these bytes."""
    if kind in (_TEXT, _BLOB):
        return _decode(data) if kind == _TEXT else data
    if kind == _NULL:
        return None
    _require(len(data) == 8 or kind == _INTEGER and 0 < len(data) < 8, "a number has the wrong length")
    if kind == _REAL:
        return struct.unpack(">d", data)[0]
    return int.from_bytes(data, "big") - (256 ** len(data) if data[0] >= 0x80 else 0)


def _plain_field(data: bytes, at: int) -> tuple[int, int, int]:
    """A plain value's code, and where the bytes after the code start and end."""
    code, at = (data[at], at + 1) if data[at] < 0x80 else _varint(data, at)
    return code, at, at + ((code - 16) // 4 if code >= 16 else _VALUE_BYTES[code])


def _key_cell(data: bytes, at: int, before: bytes, mark: int = 0) -> tuple[bytes, int]:
    """The key of the leaf cell at `at`, and where it ends. `mark` is 1 for a repeated delta guide."""
    shared, suffix, at = data[at] >> 4, data[at] & 15, at + 1
    if shared == 15:
        more, at = _varint(data, at)
        shared += more
    if suffix == 15:
        more, at = _varint(data, at)
        suffix += more
    key = before[:shared] + data[at:at + suffix - mark]
    if len(key) != shared + suffix - mark or suffix < mark:  # For speed, only a fault makes the call.
        _require(False, "a cell has wrong lengths")
    return key, at + suffix - mark


class _Page:
    """A tree page. Its `count` guides lie between its children, or its `count` slots between its runs of cells."""

    def __init__(self, number: int, data: bytes, guides: int, dense: int, is_list: bool) -> None:
        self.number, self.data, self.level, self.is_list = number, data, data[0], is_list
        self.guides = _PREFIXES if is_list else guides
        self.in_bits = dense and not is_list and not self.level  # whether its positions count bits, not bytes
        self.width, self.start = (3, 48) if self.in_bits else (2, 5)
        if self.level:
            self.start, self.first_child = 9, _uint(data, 5, 4)
        self.count, self.end = _uint(data, 1, 2), _uint(data, 3, self.width)
        room = len(data) - 4 - self.width * self.count
        _require(self.start <= self.end <= (8 * room if self.in_bits else room), "a page's cells overlap its slots")
        if self.level and self.guides == _DELTA:
            self.count = sum(1 for _ in self.delta_guides(b"", self.start))

    def slot(self, index: int) -> int:
        at = _uint(self.data, len(self.data) - 4 - self.width * (index + 1), self.width)
        _require(self.start <= at < self.end, "a slot points outside the cells")
        return at

    def delta_guides(self, key: bytes, at: int) -> Iterator[_Cell]:
        while at < self.end:
            mark = int(self.data[at] == 0)
            key, at = _key_cell(self.data, at + mark, key, mark)
            _require(at <= self.end, "a guide runs past the cells")
            yield key + bytes(mark), key, self.data, at


class _Image:
    """An image's header and coding tables, and the means to search its pages."""

    def __init__(self, read: _Read, cache_bytes: int) -> None:
        self.read, self.header = read, read(0, 64)
        if self.header[:8] != b"lowtree\0":
            raise Error("invalid-input", "this is not a lowtree image; a database opens by its path, on CPython")
        _require(len(self.header) == 64 and crc32(self.header[:60]) == _uint(self.header, 60, 4), "bad header checksum")
        (self.version, self.guides, collation, self.key_type, affinity, self.has_values, self.levels, symbols,
         self.page_size, self.root, self.first_leaf, self.first_overflow, self.pages, self.entries, self.longest_key,
         self.id, tables_crc, tables_length, self.metadata_length) = struct.unpack("<8B11I", self.header[8:60])
        if self.version > 3:
            raise Error("newer-version", "the image has format %d; upgrade lowtree.py" % self.version)
        self.metadata_at = 64 + (9 * symbols if self.version == 1 else tables_length)
        _require(self.version and self.guides <= _DELTA and self.key_type <= _COMPOSITE and 1 <= self.levels <= 32
                 and 128 <= self.page_size <= 65536 and self.longest_key < self.page_size
                 and max(tables_length, self.metadata_length) <= 1 << 20
                 and self.root <= self.first_leaf < self.first_overflow <= self.pages, "the header is not valid")
        last_page, tables = read(self.pages - 1, self.page_size), self.read_front(64, self.metadata_at)
        _require(len(last_page) == self.page_size, "it is truncated")
        _require(crc32(tables) == tables_crc, "the coding tables fail their checksum")
        tables = bytes(16) + tables if self.version == 1 else tables  # Version 1 has only the symbol table.
        self.dense, self.key_parts, self.value_parts, self.value_type, self.page_bits, self.length_order = tables[:6]
        sections, at = [], 16
        for length in 2 * self.key_parts, 9 * symbols, _uint(tables, 6, 2), _uint(tables, 8, 4), _uint(tables, 12, 4):
            sections.append(tables[at:at + length])
            at += length
        parts, table, fold_table, key_tokens, value_tokens = sections
        self.collations = [parts[2 * i] for i in range(self.key_parts)] or [collation]
        self.affinities = [parts[2 * i + 1] for i in range(self.key_parts)] or [affinity]
        _require(at <= len(tables) and self.dense <= 1 and (self.key_type == _COMPOSITE) == (self.key_parts > 0)
                 and max(self.collations) <= _UNICODE and self.value_type <= _MIXED, "the coding tables are not valid")
        self.symbols = [table[at + 1:at + 1 + min(8, table[at])] for at in range(0, len(table), 9)]
        tables_cache = _Cache(cache_bytes // (4 if self.dense else 16))
        self.cache = _Cache(cache_bytes - tables_cache.room)  # pages by number, and cells by page number and index
        self.fold_table = _FoldTable(fold_table, tables_cache)
        self.key_tokens = _TokenTable(key_tokens, tables_cache)
        self.value_tokens = _TokenTable(value_tokens, tables_cache)
        self.ranking = fold_table[-32:] if len(fold_table) >= 34 and fold_table[-8:] == b"ranking\0" else b""
        self.list_levels, self.list_root = _uint(self.ranking, 4, 4), _uint(self.ranking, 8, 4)
        self.top = b"\xff" * (self.longest_key + 1)  # above every sort form, and above every end of one

    def require_unchanged(self) -> None:
        if self.read(0, 64) != self.header:
            raise Error("changed", "the layout was built again or dropped; open it again")

    def read_front(self, at: int, end: int) -> bytes:
        """Bytes from before the root. Their checksums do not depend on the image, so its header is read again."""
        size = self.page_size
        data = b"".join([self.read(page, size) for page in range(at // size, (end + size - 1) // size)])
        self.require_unchanged()
        return data[at % size:at % size + end - at]

    def fetch(self, number: int, is_tree: bool) -> Any:
        """A tree page or an overflow page's bytes, from the cache or else from the source."""
        page = self.cache.items.get(number)
        if page is None:
            page = self.read(number, self.page_size)
            if len(page) != self.page_size or crc32(page[:-4], self.id ^ number) != _uint(page, len(page) - 4, 4):
                self.require_unchanged()
                _require(False, "page %d fails its checksum" % number)
            if is_tree:
                is_list = number >= self.first_overflow or 0 < self.list_root <= number < self.first_leaf
                page = _Page(number, page, self.guides, self.dense, is_list)
            self.cache.add(number, page, self.page_size + _ITEM_BYTES, number < self.first_leaf)
        _require(isinstance(page, _Page) == is_tree, "a page is both in the tree and in overflow")
        return page

    def part_form(self, part: bytes, index: int) -> bytes:
        """The sort form of a tagged part of a key."""
        tag, collation, is_last = part[0], self.collations[index], index + 1 == len(self.collations)
        if tag >= 0x13:
            part = b"\x13" + self.collate(part[1:], collation) if tag == 0x13 else part
            return part if is_last else part.replace(b"\1", b"\1\2").replace(b"\0", b"\1\1") + b"\0"
        if not 0x01 < tag < 0x12:
            return part
        end = 1 + _FLOOR_BYTES[tag]
        if len(part) > end + 1:  # a real with a fraction
            return part if is_last else part[:end] + b"\3" + part[end:]
        return part[:end] if is_last else part[:end] + b"\0"

    def collate(self, text: bytes, collation: int) -> bytes:
        if collation == _NOCASE:
            start = text.split(b"\0")[0]
            return start.lower() + bytes(len(text) - len(start))
        if collation == _UNICODE:
            return self.fold_table.fold(text)
        return text.rstrip(b" ") if collation == _RTRIM else text

    def form(self, key: bytes) -> bytes:
        """The sort form of a stored key."""
        if self.key_type == _ALL_TEXT:
            return self.collate(key, self.collations[0])
        ended, at = key + b"\0", 0  # For speed: a key whose parts are all integers from 0 up is its own form.
        while at < len(key) and 0x0A <= key[at] < 0x12 and ended[min(at + key[at] - 8, len(key))] == 0:
            at += key[at] - 7
        if self.key_type == _ALL_BLOBS or at == len(ended):
            return key
        return b"".join([self.part_form(part, i) for i, part in enumerate(_split(key, len(self.collations)))])

    def key(self, key: bytes) -> Any:
        if self.key_type in (_ALL_TEXT, _ALL_BLOBS):
            return _decode(key) if self.key_type == _ALL_TEXT else key
        return tuple(map(_untag, _split(key, self.key_parts))) if self.key_parts else _untag(key)

    def run(self, page: _Page, index: int) -> Iterator[_Cell]:
        """A leaf's cells from one restart point up to the next."""
        data, key = page.data, b""
        at = page.slot(index - 1) if index else page.start
        end = page.slot(index) if index < page.count else page.end
        _require(at < end or not page.count, "a page's slots are out of order")
        if page.in_bits:
            bits, text, value_at = _Bits(data, at, end), bytearray(), 0
            while bits.at < end:
                if bits.at == page.start:  # A page's first key is not coded.
                    text, symbol = bytearray(bits.string(bits.golomb(3))), _KEY_END
                else:
                    symbol = self.key_tokens.decode(bits, text, self.longest_key)
                key = bytes(text)
                _require(symbol == _KEY_END or value_at, "a cell shares the value of no other")
                if symbol == _KEY_END and self.has_values:
                    value_at = bits.at
                    self.dense_field(bits)
                yield self.form(key), key, data, value_at
            return
        is_form = page.is_list or self.key_type == _ALL_TEXT and self.collations[0] == _BINARY
        while at < end:
            key, value_at = _key_cell(data, at, key)
            at = _plain_field(data, value_at)[2] if self.has_values or page.is_list else value_at
            if at > end or len(key) > self.longest_key:
                _require(False, "a cell is too long")
            yield key if is_form else self.form(key), key, data, value_at

    def cell(self, page: _Page, index: int) -> _Cell:
        """A guide, or a leaf's cell that has a slot. A repeated guide prefix gets a zero byte after its form."""
        known: dict[Any, _Cell] = self.cache.items
        if (page.number, index) in known:
            return known[page.number, index]
        if not page.level:
            cell = next(self.run(page, index + 1))
        elif page.guides == _DELTA:
            before = index - 1
            while before >= 0 and (page.number, before) not in known:  # Decoding starts at the nearest known guide.
                before -= 1
            _, key, _, at = known.get((page.number, before), (b"", b"", b"", page.start))
            for _, cell in zip(range(index - before), page.delta_guides(key, at)):
                pass
        else:
            code, at = _varint(page.data, page.slot(index))
            key, at = page.data[at:at + code // 2], at + code // 2
            form = self.form(key) if page.guides == _WORDS or self.version == 1 else key
            mark = code % 2 if page.guides != _WORDS else 0
            cell = form + bytes(mark), key, page.data, 8 * at if self.dense else at
        return self.cache.add((page.number, index), cell, len(cell[0]) + len(cell[1]), page.number < self.first_leaf)

    def visit(self, start: bytes, stop: bytes, step: int, in_lists: bool = False) -> Iterator[tuple[_Page, int]]:
        """Each leaf that may hold forms from `start` up to `stop`, with the run to begin at, and each guide word."""
        number, levels = (self.list_root, self.list_levels) if in_lists else (self.root, self.levels)
        path: list[tuple[_Page, int]] = []  # the pages above, each with the index of the child that was taken
        target = start if step > 0 else stop
        last_leaf = 0
        while start < stop:
            page = self.fetch(number, True)
            _require(page.level == levels - 1 - len(path) and page.is_list == in_lists, "a page is in the wrong place")
            # With a zero after the target, a guide prefix that equals it is counted, unless that is repeated.
            form = target + b"\0" if page.level and page.guides != _WORDS else target
            known: dict[Any, _Cell] = self.cache.items  # which spares most calls of `cell`
            index = _count_while(page.count, lambda i: (known.get((number, i)) or self.cell(page, i))[0] < form)
            if not page.level:
                _require(not last_leaf or number == last_leaf + step, "the leaves are out of order")
                last_leaf = number
                yield page, index
                while not page.level or not 0 <= index + step <= page.count:  # up to a page with another child
                    if not path:
                        return
                    page, index = path.pop()
                between, index = min(index, index + step), index + step
                guide = self.cell(page, between)[0]
                if step > 0 and guide > stop or step < 0 and guide < start:
                    return
                if page.guides == _WORDS and start <= guide < stop:
                    yield page, between
            path.append((page, index))
            number = page.first_child + index

    def cells(self, start: bytes, stop: bytes, step: int = 1, in_lists: bool = False) -> Iterator[_Cell]:
        """The entries whose sort forms are from `start` up to `stop`. `step` is -1 for the reverse order."""
        for page, first in self.visit(start, stop, step, in_lists):
            if page.level:
                yield self.cell(page, first)
                continue
            for index in range(first, page.count + 1 if step > 0 else -1, step):
                for cell in self.run(page, index) if step > 0 else reversed(list(self.run(page, index))):
                    if start <= cell[0] < stop:
                        yield cell
                    elif (cell[0] >= stop) == (step > 0):
                        return

    def overflow(self, first: int, at: int, length: int) -> bytes:
        size = self.page_size - 4
        end = first + (at + length + size - 1) // size
        _require(self.first_overflow <= first and at < size and end <= self.pages, "a value is outside the overflow")
        return b"".join([self.fetch(number, False)[:size] for number in range(first, end)])[at:at + length]

    def dense_field(self, bits: _Bits) -> tuple[int, bool, int, int]:
        """Passes a dense value. Returns its type, whether it is coded, its record's page or 0, and where it starts."""
        kind = bits.number(3) if self.value_type == _MIXED else self.value_type
        _require(kind <= _BLOB, "a value has an unknown type")
        if kind == _NULL:
            return kind, False, 0, bits.at
        is_coded = not bits.number(1)
        if is_coded or bits.number(1):
            count = bits.golomb(self.length_order) if is_coded else 8 * bits.golomb(2)
            bits.at += count
            _require(bits.at <= bits.end, "a value runs past its end")
            return kind, is_coded, 0, bits.at - count
        page = self.first_overflow + bits.number(self.page_bits)
        at = bits.number(len("{:b}".format(self.page_size - 1)))
        bits.golomb(0)  # the record's rough length
        return kind, False, page, at

    def dense_value(self, key: bytes, data: bytes, at: int) -> Any:
        field = _Bits(data, at, 8 * (len(data) - 4))
        kind, is_coded, page, at = self.dense_field(field)
        end = field.at
        if page:
            code, start = _varint(self.overflow(page, at, min(5, self.page_size - 4 - at)), 0)
            is_coded = code % 2 == 1
            end = 8 * start + (code // 2 if is_coded else 4 * code)
            data, at = self.overflow(page, at, (end + 7) // 8), 8 * start
        bits, text = _Bits(data, at, end), bytearray()
        if not is_coded:
            return _datum(kind, data[start:] if page else bits.string((end - at) // 8))
        self.value_tokens.decode(bits, text, 1 << 26, key)
        return _datum(kind, bytes(text))

    def plain_value(self, data: bytes, at: int) -> tuple[Any, int]:
        """The value at `at`, and where it ends."""
        code, start, end = _plain_field(data, at)
        _require(end <= len(data) and code not in (10, 11), "a value has a wrong code")
        data = data[start:end]
        if code < 12:
            return _datum({0: _NULL, 9: _REAL}.get(code, _INTEGER), data), end
        if code < 16:
            data = self.overflow(_uint(data, 4, 4), _uint(data, 8, 2), _uint(data, 0, 4))
        if code & 2:
            text, at = bytearray(), 0
            while at < len(data):
                text += self.symbols[data[at]] if data[at] < 255 else bytes([data[at + 1]])
                at += 1 if data[at] < 255 else 2
            data = bytes(text)
        return _datum(_BLOB if code & 1 else _TEXT, data), end

    def entry(self, cell: _Cell) -> tuple[Any, Any]:
        _, key, data, at = cell
        if not self.has_values:
            return self.key(key), None
        value = self.dense_value(key, data, at) if self.dense else self.plain_value(data, at)[0]
        parts, at = [], 0
        for _ in range(self.value_parts):
            _require(isinstance(value, bytes) and not 12 <= _varint(value, at)[0] < 16, "a value has wrong parts")
            part, at = self.plain_value(value, at)
            parts.append(part)
        return self.key(key), tuple(parts) if parts else value

    def rank(self, bits: _Bits) -> int:
        """Reads a score's code and low bytes as one number, by which scores compare. It is 0 for an entry to skip."""
        code, low_bits = bits.golomb(self.ranking[0]), 8 * self.ranking[1]
        return code << low_bits | (bits.number(low_bits) if code > 1 else 0)

    def score(self, rank: int) -> Any:
        low_bits, decimals = 8 * self.ranking[1], self.ranking[2]
        base = struct.unpack("<q", self.ranking[16:24])[0]
        if rank >> low_bits == 1:
            return None
        number, extra = rank + ((base - 2) << low_bits), 0
        if decimals == 255:
            number, extra = divmod(number, 1 << 16 if low_bits == 64 else 1)
            number = _untag((b"\x12" if number >> 63 & 1 else b"\x01") + (number % 2 ** 64).to_bytes(8, "big"))
        elif decimals:
            number /= 10 ** decimals
        is_integer = self.ranking[3] and -2 ** 63 <= number < 2 ** 63 and number == int(number)
        return int(number) + extra if is_integer else float(number)

    def listed(self, form: bytes) -> Iterator[tuple[bytes, bytes, int]]:
        """The sort form, key and rank of each item in the list that serves the prefix `form`, if there is one."""
        for key, _, data, at in self.cells(form, form + self.top, 1, True) if self.list_levels else ():
            _, at, end = _plain_field(data, at)
            code, at = _varint(data, at)
            while at < end and code // 2 <= len(form):
                key, at = _key_cell(data, at, key)
                bits = _Bits(data, 8 * at, 8 * end)
                yield self.form(key), key, self.rank(bits)
                at = (bits.at + 7) // 8
            if code % 2 == 0:
                return

    def ranked(self, start: bytes, stop: bytes) -> Iterator[tuple[bytes, bytes, int]]:
        """The same for the entries from `start` up to `stop`. A page's scores can be read only from its first."""
        for page, first in self.visit(start, stop, 1):
            bits = _Bits(page.data, page.end if page.in_bits else 8 * page.end, 8 * (self.page_size - 4))
            for index in range(first + 1 if page.level else page.count + 1):
                for form, key, _, _ in [self.cell(page, first)] if page.level else self.run(page, index):
                    rank = self.rank(bits)
                    if rank and start <= form < stop and (index == first or not page.level):
                        yield form, key, rank


class Reader:
    """An open layout, from `open`. An entry is a pair of a key and a value, and several parts are a tuple."""

    def __init__(self, read: _Read, close: Callable[[], Any], cache_bytes: int) -> None:
        with _Decoding():
            self._image, self._close = _Image(read, cache_bytes), close

    def close(self) -> None:
        """Closes the file or the database, unless the caller opened it."""
        def refuse(number: int, size: int) -> bytes:
            raise Error("invalid-argument", "the reader has been closed")
        self._image.read, self._image.cache = refuse, _Cache(0)
        self._close()

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __len__(self) -> int:
        return int(self._image.entries)

    def __contains__(self, key: Any) -> bool:
        with _Decoding():
            return any(self._image.cells(*self._range(self._parts(key, True))))

    @property
    def metadata(self) -> dict[str, str]:
        """What a dictionary says of itself, such as its "title". It is read at each use."""
        at, length = self._image.metadata_at, self._image.metadata_length
        data = self._image.read_front(at, at + length) if length else bytes(4)
        _require(len(data) >= 4 and crc32(data[:-4]) == _uint(data, len(data) - 4, 4), "bad metadata checksum")
        texts = [_decode(text) for text in data[:-4].split(b"\0")]
        return {texts[i - 1]: texts[i] for i in range(1, len(texts), 2)}

    def get(self, key: Any) -> list[tuple[Any, Any]]:
        """The entries whose keys equal `key` under the collation, the closest spelling first."""
        with _Decoding():
            parts = self._parts(key, True)
            return self._equal(self._range(parts), parts, False)

    def scan(self, *, prefix: Any = None, start: Any = None, stop: Any = None, match: Any = (),
             reverse: bool = False) -> Iterator[tuple[Any, Any]]:
        """The entries whose keys begin with `prefix`, from `start` up to but not including `stop`.

        `match` gives the first parts of a composite key, and the other arguments then apply to the next part.
        `start` and `stop` may also be tuples of the next several.
        """
        with _Decoding():
            leading = self._parts(match)
            low, high = self._range(leading, prefix)
            low = low if start is None else max(low, self._range(self._parts(leading + _listed(start)))[0])
            high = high if stop is None else min(high, self._range(self._parts(leading + _listed(stop)))[0])
            for cell in self._image.cells(low, high, -1 if reverse else 1):
                if self._begins(cell[1], len(leading), prefix):
                    yield self._image.entry(cell)

    def longest_prefix(self, key: Any) -> list[tuple[Any, Any]]:
        """The entries of the longest key that `key` begins with. Of a composite key, only the last part is cut."""
        with _Decoding():
            parts = self._parts(key, True)
            form, stop = self._range(parts)
            start = self._range(parts[:-1] + [parts[-1][:0]])[0] if isinstance(parts[-1], (str, bytes)) else form
            while True:  # The answer is a start both of the query and of the last key that is not above it.
                for before, _, _, _ in self._image.cells(start, stop, -1):
                    break
                else:
                    return []
                if form.startswith(before):
                    return self._equal((before, before + b"\0"), parts, True)
                form = form[:_count_while(len(before), lambda i: form.startswith(before[:i + 1]))]
                stop = form + b"\0"

    def complete(self, prefix: Any, count: int = 10) -> list[tuple[Any, Any]]:
        """The `count` best keys that begin with `prefix`, each with its score. Without scores, the first ones."""
        *leading, prefix = _listed(prefix) or [None]
        if not isinstance(count, int) or count < 0 or prefix is None:
            raise Error("invalid-argument", "complete takes a prefix, and a count that is a whole number")
        with _Decoding():
            image = self._image
            start, stop = self._range(self._parts(leading), prefix)
            if not image.ranking:
                orders: dict[bytes, int] = {}  # MicroPython's dict does not keep the order itself.
                for _, key, _, _ in image.cells(start, stop):
                    if len(orders) == count:
                        break
                    if self._begins(key, len(leading), prefix):
                        orders.setdefault(key, len(orders))
                return [(image.key(key), None) for key in sorted(orders, key=lambda key: orders[key])]
            has_list = count <= 10 and start < stop and not self._is_lossy(len(leading), prefix)
            candidates = list(image.listed(start)) if has_list else []
            best = []
            for order, (form, key, rank) in enumerate(candidates or image.ranked(start, stop)):
                if self._begins(key, len(leading), prefix):
                    best.append((form != start, -rank, order, key))
                if len(best) > 2 * count:
                    best = sorted(best)[:count]
            return [(image.key(key), image.score(-rank)) for _, rank, _, key in sorted(best)[:count]]

    def _parts(self, key: Any, is_whole: bool = False) -> list[Any]:
        """The parts of a key, or its first ones, checked and converted."""
        parts, affinities = _listed(key), self._image.affinities
        if len(parts) > len(affinities) or is_whole and len(parts) < len(affinities):
            raise Error("invalid-argument", "the layout's keys have %d part(s), not %d" % (len(affinities), len(parts)))
        if parts and parts[0] is None and not self._image.key_parts:
            raise Error("invalid-argument", "only a part of a composite key can be None")
        return list(map(_convert, parts, affinities))

    def _range(self, parts: list[Any], prefix: Any = None) -> tuple[bytes, bytes]:
        """Where the sort forms start and stop of the keys with these first parts, and this prefix of the next."""
        image, form = self._image, b""
        if prefix is not None:
            if not isinstance(prefix, (str, bytes)) or len(parts) == len(image.collations):
                raise Error("invalid-argument", "a prefix must be a str or bytes, for a part that match leaves")
            parts = parts + [prefix]
        for index, part in enumerate(parts):
            form += image.part_form(_tag(part), index)
        if parts and image.key_type < _TAGGED:
            tag = 0x13 if image.key_type == _ALL_TEXT else 0x14  # which these keys do not store
            if form[0] != tag:
                return (b"", b"") if form[0] < tag else (image.top, image.top)
            form = form[1:]
        if len(parts) == len(image.collations):
            return form, form + (b"\0" if prefix is None else image.top)
        form = form if prefix is None else form[:-1]  # less the zero that would end the part
        return form, form + image.top

    def _is_lossy(self, index: int, prefix: Any) -> bool:
        """Whether the collation drops bytes of the prefix, so that its range has keys that do not begin with it."""
        collation = self._image.collations[index] if isinstance(prefix, str) else _BINARY
        return collation == _RTRIM and prefix.endswith(" ") or collation == _NOCASE and "\0" in prefix

    def _begins(self, key: bytes, index: int, prefix: Any) -> bool:
        if not self._is_lossy(index, prefix):
            return True
        text, start = _tag(_listed(self._image.key(key))[index]), _tag(prefix)
        is_nocase = self._image.collations[index] == _NOCASE
        return text.lower().startswith(start.lower()) if is_nocase else text.startswith(start)

    def _equal(self, forms: tuple[bytes, bytes], query: list[Any], is_prefix: bool) -> list[tuple[Any, Any]]:
        """The entries of one key, in the order of their spellings. MicroPython's sort would not keep ties in order."""
        found = [self._image.entry(cell) for cell in self._image.cells(*forms)]
        if len(found) < 2 or _UNICODE not in self._image.collations:
            return found
        cut = [False] * (len(query) - 1) + [is_prefix]
        groups = [max(map(_spelling, _listed(key), query, cut)) for key, _ in found]
        return [entry for group in range(3) for own, entry in zip(groups, found) if own == group]


def _listed(key: Any) -> list[Any]:
    return list(key) if isinstance(key, (tuple, list)) else [key]


def _file_pages(file: Any) -> _Read:
    def read(number: int, size: int) -> bytes:
        try:
            if isinstance(file.read(0), str):
                raise Error("invalid-argument", 'the file must be opened in binary mode, "rb"')
            file.seek(number * size)
            data = piece = file.read(size)
            while piece and len(data) < size:
                piece = file.read(size - len(data))
                data += piece
            return bytes(data)
        except (OSError, ValueError) as error:
            raise Error("io", "cannot read the image: %s" % error) from None
    return read


def _select(connection: Any, sql: str, *values: Any) -> list[Any]:
    """A query's first column. It starts no transaction, and is not affected by the connection's factories."""
    text_factory, connection.text_factory = connection.text_factory, str
    try:
        return [row[0] for row in sqlite3.Cursor(connection).execute(sql, values).fetchall()]
    except sqlite3.Error as error:
        codes = {"no such table": "not-found", "locked": "locked", "not a data": "invalid-input", "malform": "corrupt"}
        code = ([code for words, code in codes.items() if words in str(error)] + ["io"])[0]
        raise Error(code, "cannot read a layout from the database: %s" % error) from None
    finally:
        connection.text_factory = text_factory


def _stored_pages(connection: Any, name: Optional[str]) -> _Read:
    sql = "SELECT +name FROM main.lowtree_layouts WHERE name = coalesce(?, name)"  # With the +, no converter applies.
    names = _select(connection, sql, name)
    if len(names) != 1:
        raise Error("invalid-argument" if names else "not-found",
                    "name= must pick one of the database's layouts, which are %r" % _select(connection, sql, None))
    sql = """SELECT substr(CAST(data AS BLOB), 1, ?) FROM main.lowtree_pages
        WHERE page = ? AND layout_id = (SELECT id FROM main.lowtree_layouts WHERE name = ?) AND length(data) > 0"""
    return lambda number, size: b"".join(_select(connection, sql, size, number, names[0]))


def _open_path(path: Any) -> Any:
    """A file or a connection. SQLite tries the path first: to close a file of a database would drop its locks."""
    if "sqlite3" in globals() and os.path.isfile(path) and os.access(path, os.R_OK) and os.path.getsize(path) >= 512:
        uri = "file:%s?mode=ro" % "".join("%%%02x" % byte for byte in os.fsencode(os.path.abspath(path)))
        connection = sqlite3.connect(uri, uri=True, check_same_thread=False)
        try:
            _select(connection, "PRAGMA schema_version")
            return connection
        except Error as error:
            connection.close()
            if error.code != "invalid-input":
                raise
    return io.open(path, "rb", 0)


def open(source: Any, *, name: Optional[str] = None, cache_bytes: int = _CACHE_BYTES) -> Reader:
    """Opens the path of an image or a database, an image's bytes or binary file, or a sqlite3 connection.

    `name` picks one of a database's layouts. `cache_bytes` bounds what is kept of the pages that have been read.
    """
    if isinstance(source, (bytes, bytearray, memoryview)):
        return Reader(lambda page, size: bytes(source[page * size:(page + 1) * size]), lambda: None, cache_bytes)
    is_path = isinstance(source, str) or hasattr(source, "__fspath__")
    if not (is_path or hasattr(source, "seek") or hasattr(source, "text_factory")):
        raise Error("invalid-argument", "the source must be a path, bytes, a binary file or a sqlite3 connection")
    try:
        handle = _open_path(source) if is_path else source
    except (OSError, ValueError) as error:
        raise Error("not-found" if error.args[0] == 2 else "io", "cannot open %s: %s" % (source, error)) from None
    close = handle.close if is_path else lambda: None
    try:
        read = _file_pages(handle) if hasattr(handle, "seek") else _stored_pages(handle, name)
        return Reader(read, close, cache_bytes)
    except BaseException:
        close()
        raise
