"""Calls to a second logger, written from the manuals and sharing no code with the client or the simulated one."""

from datetime import UTC, datetime, timedelta

import pytest

from station.core.options import ReadOptions
from station.loggers.cr23x.commands import CallError
from tests.cr23x import Caller

START = datetime(2023, 12, 30, tzinfo=UTC)
FIELDS = ("array", "year", "day", "hhmm", "ghi")
NAMED = ReadOptions(FIELDS, "110")


class Book:
    """A ring of 2-byte words. Pointers have seven digits and a point."""

    def __init__(self, size=1_000_003, unused=0):
        self.size, self.words, self.stored = size, {}, unused
        self.now, self.typed, self.pointer, self.commands = START, "", 0, 0

    def store(self, array_id, moment, hundredths, year=2000, seconds=False):
        self.now = moment
        time_fields = [moment.year - 2000 + year, moment.timetuple().tm_yday, moment.hour * 100 + moment.minute]
        high = [0x1D00 | hundredths >> 8 & 255, 0x3C00 | hundredths >> 16 << 8 | hundredths & 255]
        self.put(0xFC00 + array_id, *time_fields, *[0x2000 + 10 * moment.second] * seconds, *high)
        return [moment.timestamp(), hundredths / 100]

    def put(self, *words):
        for word in words:
            self.words[self.stored % self.size] = word
            self.stored += 1

    def feed(self, data):
        return b"".join(map(self.hear, data.decode()))

    def hear(self, char):
        if char != "\r" and (char.isupper() or char.isdigit()) and not self.typed[-1:].isupper():
            self.typed += char
            return char.encode()
        typed, self.typed = self.typed, ""
        self.commands += 1
        assert self.commands < 3000, "the call never ends"
        return self.execute(typed) if char == "\r" and typed[-1:].isupper() else b"\r\n*"

    def execute(self, typed):
        number, letter = int(typed[:-1] or 1), typed[-1]
        if letter in "EF":
            return b"\r\n" + (self.dump(number) if letter == "F" else b"")
        self.pointer = number - 1 if letter == "G" else self.pointer
        place = f"A1 L+{self.pointer + 1:07d}."
        ring = f"R+{self.stored % self.size + 1:07d}. F+{min(self.stored, self.size):07d}."
        texts = {"A": f"{ring} V4 {place} E00 00 00 M1024 B+3.0964", "C": f"{self.now:Y%y D0%j T%H:%M:%S}", "G": place}
        reply = f"\r\n{texts[letter]} C"
        return f"{reply}{sum((typed + reply).encode()) % 8192:04d}\r\n*".encode()

    def dump(self, count):
        data = b"".join(self.words.get((self.pointer + at) % self.size, 0x7F00).to_bytes(2) for at in range(count))
        self.pointer = (self.pointer + count) % self.size
        high = low = 0xAA
        for byte in data:
            high, low = low, (2 * low + (low >> 7) + high + byte) % 256
        return data + bytes([high, low])


def fill(book, first, end, step_s=300, **keys):
    stored = []
    for number in range(first, end):
        stored.append(book.store(110, START + timedelta(seconds=step_s * number), number * 7919 % 99999, **keys))
        book.put(*[0x7F00] * (number % 3), *[0xFC00 + 225, 12] * (number % 7 == 0))
    return stored


@pytest.mark.parametrize("size", [1_000_003, *range(4001, 4009)])
@pytest.mark.parametrize("year", [2000, 0])
def test_a_ring_cut_at_any_word_is_read_across_the_new_year(size, year):
    book = Book(size)
    stored = fill(book, 0, 700, year=year)
    whole = sum(word == 0xFC00 + 110 for word in book.words.values())
    caller = Caller(book, ReadOptions(table="110")).call()
    later = fill(book, 700, 1100, year=year)
    assert (caller.call().rows, caller.skipped, caller.events) == (stored[-whole:] + later, [], [])


def test_seconds_tell_apart_the_arrays_of_one_minute():
    book = Book()
    stored = fill(book, 0, 100, step_s=10, seconds=True)
    assert Caller(book, ReadOptions((*FIELDS[:4], "seconds", "ghi"), "110")).call().rows == stored


def test_a_daily_array_among_many_others_is_daily_at_any_hour():
    book = Book()
    for day in range(4):
        book.store(110, START + timedelta(days=day, hours=23, minutes=59), 1702)
        book.put(*[0xFC00 + 225, 12, 13] * 288)
    caller = Caller(book, NAMED).call()
    assert (len(caller.rows), {one.layout.stamps for one in caller.records}) == (4, {"day-end"})


def test_an_older_programs_daily_array_of_the_same_id_makes_no_record_daily():
    book = Book()
    for day in range(200, 300):
        book.put(0xFC00 + 110, 2023, day, 2400, 1, 2, 3)
    stored = fill(book, 1, 50)
    caller = Caller(book, NAMED).call()
    assert (caller.rows, {one.layout.stamps for one in caller.records}) == (stored, {"interval"})


def test_a_memory_that_never_reads_the_same_twice_is_an_error():
    class Shifting(Book):
        def execute(self, typed):
            if typed == "A":
                self.stored = 0
                fill(self, self.commands, self.commands + 60)
            return super().execute(typed)

    book = Shifting(size=400)
    with pytest.raises(CallError, match="place"):
        Caller(book, NAMED).call()


def test_a_filled_memory_that_yields_no_array_is_an_error():
    with pytest.raises(CallError, match="no array"):
        Caller(Book(unused=500), NAMED).call()


def test_a_logger_that_prints_while_it_wakes_still_gets_its_crs():
    class Printing(Book):
        crs = 0

        def feed(self, data):
            self.crs += data.count(b"\r")
            return super().feed(data) if self.crs > 4 else b"110,2023,364,5,12.5\r\n"

    book = Printing()
    stored = fill(book, 0, 5)
    assert Caller(book, NAMED).call().rows == stored


@pytest.mark.parametrize("manner", ["no echo", "no answer"])
def test_a_locked_logger_is_soon_known_however_it_refuses(manner):
    class Locked(Book):
        def hear(self, char):
            return super().hear("?" if manner == "no echo" and char in "CFG" else char)

        def execute(self, typed):
            return super().execute(typed) if typed == "A" else b""

    book = Locked()
    with pytest.raises(CallError, match="security_code"):
        Caller(book, NAMED).call()
    assert book.commands < 15
