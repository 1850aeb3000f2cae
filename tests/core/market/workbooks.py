"""Workbooks for the tests, also with their parts under other names than Excel's."""

import re
import zipfile

import xlsxwriter

#: Changes to a package's names and content that Excel and LibreOffice take in their stride.
ODDITIES = {
    "as Excel writes it": {},
    "another main part": {"workbook.xml": "workbook2.xml"},
    "another sheet part": {"sheet1.xml": "quotes.xml"},
    "another part for the text": {"sharedStrings.xml": "strings.xml"},
    "absolute merged ranges": {
        "</sheetData>": '</sheetData><mergeCells><mergeCell ref="$Y$1:$Z$1"/></mergeCells>'
    },
}


def write_xlsx(path, sheets, **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", **options}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in rows.items() if isinstance(rows, dict) else enumerate(rows, 1):
                sheet.write_row(at, 1, row)
    return path


def repack(path, changes):
    """Replace text in the names and the content of a workbook's parts."""

    def changed(text):
        return re.sub("|".join(map(re.escape, changes)), lambda m: changes[m[0]], text) if changes else text

    with zipfile.ZipFile(path) as archive:
        parts = {changed(name): changed(archive.read(name).decode()) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path
