"""Files that people may take for data files, and how to make one of each."""

import re

from station.core.records import FormatError, NotData

_SAVE = "open it, and save the sheet with the data as CSV"
# `heliogate import` opens the first five itself. They come here from a followed file, or from a script.
_OF_DATA = {
    rb"PK\x03\x04.*opendocument\.spreadsheet": f"an OpenDocument spreadsheet (.ods): {_SAVE}",
    rb"PK\x03\x04.*(\[Content_Types]|xl/|docProps/|_rels/)": f"an Excel workbook (.xlsx): {_SAVE}",
    rb"PK\x03\x04": "a zip archive: unpack it, and import the files inside",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook (.xls): {_SAVE}",
    rb"\x1f\x8b": "compressed with gzip: unpack it",
    rb"Rar!\x1a|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar": "a compressed archive: unpack it",
    rb'"TOB2"': "a memory card's TOB2 table: convert it to TOA5 with CardConvert, in LoggerNet or PC400",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a netCDF or HDF file: export the station's series as CSV",
    rb"SQLite format 3|.{4}Standard (Jet|ACE) DB|PAR1": "a database: export the table of records as CSV",
    rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])': "JSON: ask its source for CSV",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!(?i:doctype)|(?i:html|table))": f"a web page or XML. If it shows a table, {_SAVE}",
    rb"(.*\n)?@ ?INSI.*\n@ ?DATE": "a DSSAT weather file, which may hold estimates: import the station's records",
}
_OTHERS = {
    rb"%PDF": "a PDF document, not a data file",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00": "a picture, not a data file",
}


def refuse_foreign(head: bytes) -> None:
    for kinds, error in ((_OF_DATA, FormatError), (_OTHERS, NotData)):
        for signature, what in kinds.items():
            if re.match(signature, head[:4096], re.DOTALL):
                raise error(f"this is {what}")
