"""The term structure of realized variance."""

from fourtwo_addin.sheets.parts.tables import header
from fourtwo_addin.sheets.parts.template import Template
from fourtwo_addin.sheets.writer.charts import Axis, Series, chart

_DAYS = (7, 14, 30, 60, 91, 182, 273, 365, 547, 730, 1095)


def variance_sheet(template: Template) -> None:
    note = (
        "Swaps and options on realized variance, jumps included. Option prices are in variance: 0.04 is a "
        "vol of 20%."
    )
    sheet = template.sheet("Variance", [12, 10, 15, 15, 15, 13, 15, 15], note)
    sheet.put("A5", "Options' strike, as a vol", "bold")
    vol = sheet.put("C5", 0.2, "input vol", "VarianceStrike")
    strike = sheet.formula("D5", f'IFERROR({vol}*{vol},"")', "formula fine")
    sheet.put("E5", "in variance", "note indent")
    titles = [
        "days",
        "years",
        "variance swap",
        "its root",
        "volatility swap",
        "convexity",
        "variance call",
        "variance put",
    ]
    header(sheet, "A7", titles, ())
    days = sheet.put("A8", [[day] for day in _DAYS], "input count")
    table = template.book.names["Variance"] = days.sized(len(_DAYS), len(titles))
    years = sheet.formula(table[:, 1], f'IF(ISNUMBER({days}),{days}/365,"")', "formula fine")
    swap, root, vols = table[:, 2], table[:, 3], table[:, 4]
    columns = (
        (f"FOURTWO_VARSWAP(Model,{years})", "output precise"),
        (f"SQRT({swap})", "formula percent"),
        (f"FOURTWO_VOLSWAP(Model,{years})", "output percent"),
        (f"{root}-{vols}", "formula percent"),
        (f"FOURTWO_VARCALL(Model,{strike},{years})", "output precise"),
        (f"FOURTWO_VARPUT(Model,{strike},{years})", "output precise"),
    )
    for at, (formula, style) in enumerate(columns, 2):
        sheet.formula(table[:, at], f'IFERROR({formula},"n/a")', style)
    series = [
        Series(name, *template.data.points(name, years, column), "both")
        for name, column in (("root of the variance swap", root), ("volatility swap", vols))
    ]
    place = table.moved(len(_DAYS) + 1)
    chart(sheet, place, "Term structure of variance", Axis("years", "0.0"), Axis("vol", "0%"), series, 640)
    template.status(sheet, "A3:H3", [template.why(table[0, at]) for at in (2, 4, 6)], "VarianceStatus")
    sheet.xlsx.fit_to_pages(1, 1)
