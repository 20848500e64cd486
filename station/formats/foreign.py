"""Files that people may take for data files, and how to make one of each."""

import re

from station.core.records import FormatError

_SAVE = "open it, and save the sheet with the data as CSV"
_KINDS = {
    rb"PK\x03\x04.*opendocument": f"an OpenDocument spreadsheet (.ods): {_SAVE}",
    rb"PK\x03\x04.*(\[Content_Types]|xl/|docProps/|_rels/)": f"an Excel workbook (.xlsx): {_SAVE}",
    rb"PK\x03\x04": "a zip archive: unpack it, and import the files inside (a spreadsheet must be saved as CSV)",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook (.xls): {_SAVE}",
    rb"Rar!\x1a|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY": "a compressed archive: unpack it",
    rb"\x1f\x8b": "compressed with gzip: unpack it",
    rb"%PDF": "a PDF document, not a data file",
    rb'"TOB[23]"': "a memory card's TOB2 or TOB3 table: convert it to TOA5 with CardConvert, in LoggerNet or PC400",
}


def refuse_foreign(head: bytes) -> None:
    for signature, what in _KINDS.items():
        if re.match(signature, head[:4096], re.DOTALL):
            raise FormatError(f"this is {what}")
