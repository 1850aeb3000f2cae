"""The Explain sheet, and the sheet where the earlier block is pasted for it."""

from fourtwo_addin.sheets.parts import paste
from fourtwo_addin.sheets.parts.book_table import RESULTS, ROOM, BookTable, total_of
from fourtwo_addin.sheets.parts.fit_sheets import PAGE_ROWS
from fourtwo_addin.sheets.parts.formulas import lookup
from fourtwo_addin.sheets.parts.printing import print_filled
from fourtwo_addin.sheets.parts.tables import headed, header, shade_filled
from fourtwo_addin.sheets.parts.template import Template

#: The columns of FOURTWO_EXPLAIN that are dollars, and the styles of those that follow.
_PARTS = ("gain", "delta", "gamma", "vega", "theta", "rest")
_OTHER_STYLES = ("mark", "mark", "indent", "left")
#: Columns of the Positions sheet that say which position a row is.
_TERMS = ("type", "strike", "quantity")
#: Another day's block may have this many more rows or columns than today's range.
_SPARE = 20
_HOW = "To begin, copy the range {} of an earlier day, and paste its values at A1 of the sheet Yesterday."
_NO_EARLIER = (
    "The live workbook explains the gain since an earlier day, once that day's block is pasted in it."
)


def explain_sheets(template: Template, book: BookTable) -> None:
    note = "Dollars, for positions held throughout. rest is the gain less the four causes."
    sheet = template.sheet("Explain", [5, 12, 12, 10, 10, *[12] * len(_PARTS), 13, 11, 11, 9], note)
    room = paste.Room(book.block.height + _SPARE, book.block.width + _SPARE)
    what = f"the values of an earlier day's range {book.params}"
    earlier = paste.paste_sheet(template, "Yesterday", "Yesterday", None, room, what)

    sheet.put("A9", [[number] for number in range(1, ROOM + 1)], "note")
    terms = header(sheet, "B8", ["expiry", *_TERMS], ()).moved(1).sized(ROOM, 1 + len(_TERMS))
    today = template.data.column("date", 1, lookup(book.block, "date"))
    sheet.formula(terms[:, 0], f'IFERROR({today}+{book.column("days")},"")', "date")
    for at, name in enumerate(_TERMS, 1):
        sheet.formula(terms[:, at], str(book.column(name)), f"{RESULTS[name][0]} right")
    shade_filled(terms)
    styles = [*["money"] * len(_PARTS), *_OTHER_STYLES]
    area = terms[0, -1].moved(-1, 1).sized(ROOM + 1, len(styles))
    gains = headed(sheet, area, f"FOURTWO_EXPLAIN(Yesterday,{book.params},Positions)", styles, "Explained")

    sheet.put("B7", [["total", None, None, None]], "formula bold right")
    totals = template.book.names["ExplainedTotal"] = area[0, : len(_PARTS)].moved(-1)
    for at in range(len(_PARTS)):
        sheet.formula(totals[0, at], total_of(gains[:, at]), "formula bold money")
    sheet.put("B5", [["from"], ["to"]], "right")
    sheet.formula("C5", lookup(earlier, "date"), "date")
    sheet.formula("C6", str(today), "date")
    how = _NO_EARLIER if template.book.values_only else _HOW.format(book.params)
    sheet.formula("E5", f'IF(COUNTA(Yesterday)=0,"{how}",{book.unsettled_note("the totals")})', "bold")

    reasons = [*book.reasons, template.why(area, "Yesterday", unless_empty=earlier)]
    template.status(sheet, sheet.at("A3").sized(1, area.right + 1), reasons, "ExplainStatus")
    sheet.xlsx.freeze_panes(8, 0)
    print_filled(terms, gains, least_rows=PAGE_ROWS, least_columns=area.right + 1)
