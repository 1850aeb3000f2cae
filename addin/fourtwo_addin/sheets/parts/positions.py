"""The desk's positions, their risk by expiry, and the scenario grid."""

from fourtwo_addin.sheets.parts.fit_sheets import PAGE_ROWS, Market
from fourtwo_addin.sheets.parts.formulas import lookup
from fourtwo_addin.sheets.parts.printing import print_filled
from fourtwo_addin.sheets.parts.tables import headed, header, shade_filled
from fourtwo_addin.sheets.parts.template import Template
from fourtwo_addin.sheets.writer.area import Area
from fourtwo_addin.sheets.writer.charts import Axis, Series, chart
from fourtwo_addin.sheets.writer.sheet import Sheet

_ROOM, _EXPIRIES = 150, 20
COLUMNS = ("expiry", "type", "strike", "quantity", "multiplier", "future", "traded")
_INPUTS = ("expiry", "right", "price", "count", "count", "mark", "mark")
#: The columns of FOURTWO_POSITIONS, with their styles. From `value` on they add up.
_RESULTS = {
    "days": "count",
    "multiplier": "count",
    "future": "mark",
    "price": "mark",
    "iv": "vol",
    "value": "money",
    "pnl": "money",
}
_RESULTS |= {"delta": "price", "model_delta": "price", "gamma": "price", "vega": "money", "theta": "money"}
_SUMMED = list(_RESULTS)[5:]
#: Which of the shown expiries, the type, the strike and the quantity.
_EXAMPLES = (
    (1, "call", 20, 200),
    (1, "call", 30, -200),
    (1, "future", None, -5),
    (2, "put", 17, -100),
    (3, "future", None, 3),
)
_MOVES = (-4, -3, -2, -1, 0, 1, 2, 3, 5, 7.5, 10, 15, 20, 30)
_DAYS = (0, 1, 7, 14, 30)


def position_sheets(template: Template, market: Market, block: Area) -> None:
    advice = "Type over the examples, whose grey expiries move with the quotes."
    note = (
        "A blank multiplier is 1,000 for a future and 100 for an option; a blank future is the model's; "
        "traded is the price dealt."
    )
    widths = [5, 12, 8, 9, 10, 11, 10, 10, 2, 7, 11, 9, 9, 8, 11, 11, 9, 13, 9, 10, 10]
    sheet = template.sheet("Positions", widths, note, advice)
    sheet.put("A6", [[number] for number in range(1, _ROOM + 1)], "note")
    inputs = template.book.names["Positions"] = header(sheet, "B5", COLUMNS, ()).sized(
        _ROOM + 1, len(COLUMNS)
    )
    body, styles = inputs[1:, :], [f"input {style}" for style in _INPUTS]
    for row, (expiry, *terms) in enumerate(_EXAMPLES):
        sheet.formula(body[row, 0], str(market.spread[expiry, 0]), "input expiry formula")
        sheet.put(body[row, 1], [[*terms, None, None, None]], styles[1:])
    sheet.put(body[len(_EXAMPLES), 0], [[None] * len(COLUMNS)] * (_ROOM - len(_EXAMPLES)), styles)
    sheet.choices(body[:, 0], market.listed, strict=False)
    template.drop_down(sheet, body[:, 1], "future", "call", "put")
    area = sheet.at("J5").sized(_ROOM + 1, len(_RESULTS))
    results = headed(
        sheet, area, "FOURTWO_POSITIONS(Parameters,Positions)", [*_RESULTS.values()], "PositionRisk"
    )
    reasons = [template.reasons[0], template.why(area)]
    template.status(sheet, "A3:U3", reasons, "PositionsStatus")
    template.warn(
        f"COUNTA({body.moved(_ROOM).sized(5_000, len(COLUMNS))})>0",
        f"Positions has rows below its {_ROOM}, and they are NOT counted.",
    )
    sheet.xlsx.freeze_panes(5, 0)
    print_filled(body, results, least_rows=PAGE_ROWS, least_columns=results.right + 1)

    note = (
        "Deltas and gamma count VX futures. The rest is dollars: vega for a vol point, theta for a day, pnl "
        "where traded is given."
    )
    risk = template.sheet("Risk", [12, 7, 11, 11, 10, 13, 10, 10, 10, 3, 12, 11, *[11] * len(_DAYS)], note)
    _by_expiry(template, risk, results, block)
    template.status(risk, "A3:Q3", [*reasons, _scenarios(template, risk, block)], "RiskStatus")
    risk.xlsx.fit_to_pages(1, 1)


def _by_expiry(template: Template, sheet: Sheet, results: Area, block: Area) -> None:
    numbers, days = template.book.row_numbers, results[:, 0]
    sheet.put("A5", "By expiry", "heading")
    caution = "Per-expiry fit: hedge with delta, not model_delta. Time passes at unchanged vols."
    sheet.formula("A6", f'IF({lookup(block, "expiry")}="","","{caution}")', "bold")
    header(sheet, "A7", ["expiry", "days", *_SUMMED], ())
    sheet.put("A8", [["total", None]], "formula bold right")
    table = template.book.names["RiskByExpiry"] = sheet.at("A9").sized(_EXPIRIES, 2 + len(_SUMMED))
    first = f'IF(ISNUMBER({days}),IF(MATCH({days},{days},0)={numbers(_ROOM)},{days},""),"")'
    distinct = sheet.formula(table[:, 1], f'IFERROR(SMALL({first},{numbers(_EXPIRIES)}),"")', "count")
    date = template.data.column("date", 1, lookup(block, "date"))
    sheet.formula(table[:, 0], f'IFERROR({date}+{distinct},"")', "date")
    for at, name in enumerate(_SUMMED, 2):
        column, style = results[:, list(_RESULTS).index(name)], _RESULTS[name]
        # A column that is all blank has no sum, rather than a sum of 0.
        sums = f'IF(({distinct}="")+(COUNT({column})=0),"",SUMIF({days},{distinct},{column}))'
        sheet.formula(table[:, at], sums, style)
        sheet.formula(
            table[0, at].moved(-1), f'IF(COUNT({column})=0,"",SUM({column}))', f"formula bold {style}"
        )
    shade_filled(table)
    template.book.names["RiskTotal"] = table[0, 2:].moved(-1)
    template.warn_if_full(distinct[-1, 0], "Risk by expiry")


def _scenarios(template: Template, sheet: Sheet, block: Area) -> Area:
    """Returns the cell with the reason for a failure."""
    sheet.put("K5", "Gain in each scenario", "heading")
    sheet.put("L6", "days ahead", "note right")
    header(sheet, "K7", ["VIX level", "move"], ())
    days = sheet.put("M6", [list(_DAYS)], "input count", "ScenarioDays")
    names = sheet.formula(days.moved(1), f'IF({days}="","","day "&{days})', "header")
    moves = sheet.put("L8", [[move] for move in _MOVES], "input signed", "ScenarioMoves")
    spot = f'IF({lookup(block, "expiry")}="",{lookup(block, "vix")},{lookup(block, "market_vix")})'
    level = f'IF({moves}="","",{template.data.column("spot", 1, spot)}+{moves})'
    sheet.formula(moves.moved(right=-1), f'IFERROR({level},"")', "formula price")
    below = moves[0, 0].moved(len(_MOVES) + 1, -1)
    sheet.put(below, "what moves", "right")
    moved = sheet.put(below.moved(right=1), None, "input right", "ScenarioMoved")
    template.drop_down(sheet, moved, "spot", "futures")
    sheet.paragraph(
        below.moved(1).sized(1, 2 + len(_DAYS)),
        "spot: the futures follow the spot VIX as the model says. futures: every future moves by as much. A "
        "blank is spot, or futures after a per-expiry fit. n/a is a VIX that the model cannot reach.",
        "note",
    )
    call = f'IFERROR(FOURTWO_SCENARIOS(Parameters,Positions,{moves},{days},{moved}),"n/a")'
    gains = sheet.formula(
        moves.moved(right=1).sized(len(_MOVES), len(_DAYS)), call, "output money", "Scenarios"
    )
    series = [Series(names[0, at], *template.data.points("gain", moves, gains[:, at])) for at in (0, 2, 4)]
    chart(
        sheet,
        below.moved(3),
        "Gain against the VIX",
        Axis("move, in points"),
        Axis("dollars", "#,##0"),
        series,
        570,
    )
    # The cell of no move, since the first may be out of the model's reach.
    return template.why(gains[_MOVES.index(0), 0])
