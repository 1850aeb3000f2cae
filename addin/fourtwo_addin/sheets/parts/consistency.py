"""The Consistency sheet: do the index options and the VIX options price the same variance?"""

from fourtwo_addin.sheets.parts.formulas import relative
from fourtwo_addin.sheets.parts.printing import print_filled
from fourtwo_addin.sheets.parts.tables import headed, shade_filled
from fourtwo_addin.sheets.parts.template import Template
from fourtwo_addin.sheets.writer.charts import Axis, Look, Series, chart
from fourtwo_addin.sheets.writer.styles import BLUE, DOUBTFUL, GREEN, ORANGE
from fourtwo_core.calibration.targets import MAX_EXPIRIES

#: The columns of FOURTWO_CONSISTENCY, with their styles and widths.
_COLUMNS = {
    "expiry": ("expiry", 12),
    "days": ("count", 6),
    "future": ("price", 8),
    "index_strip": ("price", 12),
    "vix_strip": ("price", 10),
    "model": ("price", 8),
    "gap": ("price", 7),
    "uncertainty": ("price", 12),
    "spreads": ("price", 9),
    "wings": ("price", 8),
    "interpolation": ("price", 13),
    "note": ("indent", 112),
}
#: The words of a note by which the table says so.
_DISAGREE = "markets disagree"
_READING = (
    "How to read it",
    "The square of the VIX at an expiry is the index's variance over the next 30 days.",
    "So in any model the two markets should give that variance the same price.",
    "index_strip is its root by strips of index options, and vix_strip by the future and the VIX options.",
    "model is the fit's, without its smile map.",
    "gap is index_strip less vix_strip. It is amber where it exceeds its uncertainty.",
    "That comes from the spreads, the wings beyond the last quotes, and interpolation.",
)
_SERIES: tuple[tuple[str, str, Look, str], ...] = (
    ("model", "model", "line", BLUE),
    ("index_strip", "index options", "triangle", GREEN),
    ("vix_strip", "VIX options", "diamond", ORANGE),
)
_CHART_ROWS, _PRINTED_ROWS = 17, 45


def consistency_sheet(template: Template) -> None:
    note = "The forward variance of the 30 days after each VIX expiry, three ways, as a vol in VIX points."
    sheet = template.sheet("Consistency", [width for _, width in _COLUMNS.values()], note)
    area = sheet.at("A7").moved(_CHART_ROWS).sized(MAX_EXPIRIES + 5, len(_COLUMNS))
    call = "FOURTWO_CONSISTENCY(Model,VixQuotes,Quotes,Settings,Futures)"
    body = headed(sheet, area, call, [style for style, _ in _COLUMNS.values()], "Consistency", shaded=False)
    column = {name: body[:, at] for at, name in enumerate(_COLUMNS)}
    disagrees = f'ISNUMBER(FIND("{_DISAGREE}",{{}}))'
    shade_filled(body, list(_COLUMNS).index("gap"), [(disagrees.format(relative(column["note"])), DOUBTFUL)])

    compared, apart = f"COUNT({column['gap']})", f"SUM(IF({disagrees.format(column['note'])},1,0))"
    of_all = f'" of the "&{compared}&" expiries that can be compared."'
    verdict = (
        f'IF({apart}=0,"The two markets agree at each"&{of_all},'
        f'"The two markets disagree at "&{apart}&{of_all}&" Each note says which the model follows.")'
    )
    nothing = (
        'IF(COUNTA(VixQuotes)=0,"There are no VIX quotes to compare with.","No expiry can be compared.")'
    )
    sheet.formula("A5", f"IF({compared}=0,{nothing},{verdict})", "bold", "ConsistencyVerdict")

    series = [
        Series(title, *template.data.points(name, column["days"], column[name]), look, color)
        for name, title, look, color in _SERIES
    ]
    axes = Axis("days to the VIX expiry", "0", {"min": 0}), Axis("VIX points", "0", {"min": 10})
    chart(sheet, "A7", "Forward vol by each market", *axes, series, 740, 320)
    sheet.put("L8", [[line] for line in _READING], lambda row, _: "note indent" if row else "bold indent")
    reason = template.why(area, "Consistency", unless_empty=template.book.names["VixQuotes"])
    template.status(sheet, "A3:L3", [reason], "ConsistencyStatus")
    print_filled(body, least_rows=_PRINTED_ROWS, least_columns=len(_COLUMNS))
