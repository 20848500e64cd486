"""A CR23X at the level of bytes, as Campbell's manuals describe it."""

import math
import re
from datetime import datetime, timedelta

from station.core.records import FormatError, Layout, Records
from station.formats.campbell import storage
from station.loggers.signature import signature

FAULTS = {
    "no-binary": "it refuses binary dumps",
    "bad-binary": "its binary dumps lose their eighth bit",
    "new-program": "its arrays gain a field",
    "new-id": "its arrays get the next id",
    "reset-table": "its memory is cleared",
    "swap": "another logger, with an empty memory, takes its place",
    "other-arrays": "it also stores an hourly array, and one with no stamp",
    "hang-up": "it ends the call",
    "no-year": "its program stores no year",
    "short-year": "its program stores the year in two digits",
    "midnight-zero": "its program labels midnight 0 of the new day, not 2400 of the old",
    "old-status": "its status has the CR10's layout",
    "pointed-numbers": "its numbers end in a point",
    "checksum-without-c": "its checksum leaves out the letter C",
    "prompt-after-dump": "a prompt follows its binary dumps",
    "comma-dump": "its text dumps are comma-separated",
    "long-year": "its clock gives the year in four digits",
    "status-moves-pointer": "a status command puts its read pointer at the newest location",
}

_EPOCH = datetime(1970, 1, 1)
_LOCATIONS = 2_000_000
_PROMPT = b"\r\n*"
_WAKING_CRS = 2
_ILLEGAL_LIMIT = 150
_COMMAND = re.compile(r"([\d:]*)([A-U])")


class Cr23x:
    def __init__(
        self, layout: Layout, *, array_id: int = 101, ring_records: int | None = None, security_code: int = 0
    ) -> None:
        """With `ring_records`, dummy words bring every array to one length, so that the ring holds just so many."""
        self._id, self._code = array_id, security_code
        self._padded_bytes = 2 * (4 + 2 * len(layout.columns)) if ring_records else 0
        self._ring_bytes = (ring_records or 0) * self._padded_bytes or 2 * _LOCATIONS
        self._faults: set[str] = set()
        self._version, self._extra_fields = 7, 0
        self._newest_s = self._clock_offset_s = 0.0
        self._memory = bytearray()
        self._next = self._reference = self._pointer = 0  # in locations, from 0
        self._command = ""
        self._sum = self._crs = self._illegal = 0
        self._awake = self._unlocked = False
        self.changes: list[str] = []  # the commands it has executed that do more than read

    def store(self, records: Records) -> None:
        for stamp_s, values in zip(records.stamp_s.tolist(), records.values.tolist(), strict=True):
            if stamp_s % 60:
                raise FormatError("the simulated CR23X stamps whole minutes, and these records have seconds")
            readings = [math.nan if value in records.layout.missing else value for value in values]
            time_fields, self._newest_s = self._time_fields(stamp_s), stamp_s
            array = storage.encode([self._id, *time_fields, *readings, *[12.5] * self._extra_fields])
            self.store_bytes(array + storage.DUMMY * ((self._padded_bytes - len(array)) // 2))
            if "other-arrays" in self._faults and stamp_s % 3600 == 0:
                self.store_bytes(storage.encode([(self._id + 100) % 1023 + 1, *time_fields, 12.84]))
                self.store_bytes(storage.encode([(self._id + 200) % 1023 + 1, 1, 0]))

    def store_bytes(self, data: bytes, stamp_s: float | None = None) -> None:
        """Locations of Final Storage as they are; `stamp_s` moves the clock."""
        self._newest_s = self._newest_s if stamp_s is None else stamp_s
        while data:
            at = 2 * self._next
            part, data = data[: self._ring_bytes - at], data[self._ring_bytes - at :]
            self._memory[at : at + len(part)] = part
            self._next = (at + len(part)) % self._ring_bytes // 2

    def suffer(self, fault: str) -> None:
        if fault not in FAULTS:
            raise ValueError(f"a CR23X has no fault {fault!r}: choose from {', '.join(FAULTS)}")
        self._faults.add(fault)
        self._extra_fields += fault == "new-program"
        self._id += fault == "new-id"
        self._version += fault == "swap"
        if fault in ("reset-table", "swap"):
            self._memory.clear()
            self._next = self._reference = self._pointer = 0
        if fault in ("hang-up", "swap"):
            self._hang_up()

    def feed(self, data: bytes) -> bytes:
        answer = bytearray()
        for byte in data:
            answer += self._hear(chr(byte))
        return bytes(answer)

    def _time_fields(self, stamp_s: float) -> list[int]:
        moment = _EPOCH + timedelta(seconds=stamp_s)
        hhmm = moment.hour * 100 + moment.minute
        if not hhmm and "midnight-zero" not in self._faults:
            moment, hhmm = moment - timedelta(days=1), 2400
        year = moment.year % 100 if "short-year" in self._faults else moment.year
        return [year, moment.timetuple().tm_yday, hhmm]["no-year" in self._faults :]

    def _hang_up(self) -> None:
        self._awake = self._unlocked = False
        self._command, self._crs, self._illegal = "", 0, 0

    def _hear(self, char: str) -> bytes:
        if not self._awake:
            self._crs += char == "\r"
            self._awake = self._crs == _WAKING_CRS
            self._pointer = self._reference = self._next
            return self._prompt() if self._awake else b""
        complete = _COMMAND.fullmatch(self._command)
        if char == "\r":
            return self._execute(*complete.groups()) if complete else self._prompt()
        if not complete and re.fullmatch("[0-9A-U:]", char) and len(self._command) < 32:
            self._command += char
            self._sum += ord(char)
            return char.encode()
        self._illegal += 1
        if self._illegal == _ILLEGAL_LIMIT:
            self._hang_up()
            return b""
        return self._prompt()

    def _prompt(self) -> bytes:
        self._command, self._sum = "", 0
        return _PROMPT

    def _reply(self, text: str) -> bytes:
        body = f"\r\n{text} C".encode()
        total = self._sum + sum(body[:-1] if "checksum-without-c" in self._faults else body)
        return body + f"{total % 8192:04d}".encode() + self._prompt()

    def _execute(self, argument: str, letter: str) -> bytes:
        number = int(argument) if argument.isdigit() else 1
        if self._code and not self._unlocked and letter not in "ALNE":
            return self._prompt()
        if letter not in "ABCDEFGL" or (letter == "C" and ":" in argument) or (letter, number) == ("A", 8888):
            self.changes.append(self._command)
        match letter:
            case "A":
                return self._reply(self._status())
            case "B" | "G":
                self._move(letter, number)
                return self._reply(f"A1 {self._location('L', self._pointer)}")
            case "C":
                return self._reply(self._clock(argument))
            case "D":
                return self._reply(f"{self._text_dump(number)}\r\n{self._location('L', self._pointer)}")
            case "E":
                self._hang_up()
                return b"\r\n"
            case "F" if "no-binary" not in self._faults:
                return self._binary_dump(min(number, 65535))
            case "L":
                self._unlocked = number == self._code
                return self._reply("S03" if self._unlocked else "")
        return self._prompt()

    def _location(self, letter: str, index: int) -> str:
        return f"{letter}+{index + 1:05d}{'.' * ('pointed-numbers' in self._faults)}"

    def _status(self) -> str:
        self._reference = self._next
        if "status-moves-pointer" in self._faults:
            self._pointer = self._next
        reference, pointer = self._location("R", self._reference), self._location("L", self._pointer)
        filled = self._location("F", len(self._memory) // 2 - 1)
        if "old-status" in self._faults:
            return f"{reference} {filled.replace('+', '')} V{self._version} E00 00 M96 A1 {pointer}"
        return f"{reference} {filled} V{self._version:02d} A1 {pointer} E00 00 00 M4096 B+3.1250"

    def _clock(self, argument: str) -> str:
        now = _EPOCH + timedelta(seconds=self._newest_s + self._clock_offset_s)
        if re.fullmatch(r"(\d{1,4}:){2,4}\d\d?", argument):
            given = [int(part) for part in argument.split(":")]
            year, day, hour, minute, second = [now.year, now.timetuple().tm_yday][: 5 - len(given)] + given
            new_year = datetime(2000 + year % 100, 1, 1)
            now = new_year + timedelta(days=day - 1, hours=hour, minutes=minute, seconds=second)
            self._clock_offset_s = (now - _EPOCH).total_seconds() - self._newest_s
        return now.strftime(f"Y:{'%Y' if 'long-year' in self._faults else '%y'} D0%j T%H:%M:%S")

    def _words(self, index: int, count: int) -> bytes:
        """Round the ring, and past the reference if so asked."""
        data = b""
        while len(data) < 2 * count:
            at = (2 * index + len(data)) % self._ring_bytes
            size = min(2 * count - len(data), self._ring_bytes - at)
            data += self._memory[at : at + size].ljust(size, b"\0")
        return data

    def _opens_array(self, index: int) -> bool:
        return self._words(index, 1)[0] >= 0xFC

    def _move(self, letter: str, number: int) -> None:
        size = self._ring_bytes // 2
        if letter == "G":
            self._pointer = (number - 1) % size
            return
        start = self._pointer
        for back in range(1, len(self._memory) // 2 + 1):
            if number and self._opens_array((start - back) % size):
                self._pointer, number = (start - back) % size, number - 1
            if not number:
                break

    def _binary_dump(self, count: int) -> bytes:
        data = self._words(self._pointer, count)
        self._pointer = (self._pointer + count) % (self._ring_bytes // 2)
        sent = b"\r\n" + data + signature(data).to_bytes(2)
        if "bad-binary" in self._faults:
            sent = bytes(byte & 0x7F for byte in sent)
        self._command = ""
        return sent + self._prompt() if "prompt-after-dump" in self._faults else sent

    def _text_dump(self, arrays: int) -> str:
        size, length = self._ring_bytes // 2, 0
        while length < (self._reference - self._pointer) % size:
            arrays -= self._opens_array(self._pointer + length)
            if arrays < 0:
                break
            length += 1
        data, self._pointer = self._words(self._pointer, length), (self._pointer + length) % size
        return "".join(f"{line}\r\n" for array in storage.decode(data) for line in self._lines(array.fields))

    def _lines(self, fields: tuple[float, ...]) -> list[str]:
        if "comma-dump" in self._faults:
            return [",".join(re.sub(r"^(-?)0\.", r"\1.", cell) for cell in storage.cells(fields))]
        points = [f"{place % 100:02d}{_point(value)}".ljust(9) for place, value in enumerate(fields, 1)]
        return [" ".join(points[start : start + 8]) for start in range(0, len(points), 8)]


def _point(value: float) -> str:
    whole, _, decimals = storage.cells([abs(value)])[0].partition(".")
    digits = 4 if len(storage.encode([0, value])) == 4 else 5
    return f"{'-' if value < 0 else '+'}{whole.lstrip('0').zfill(digits - len(decimals))}.{decimals}"
