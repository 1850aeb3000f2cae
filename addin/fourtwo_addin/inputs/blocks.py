"""Parameter blocks: reading one from cells, and writing one from a calibration."""

from __future__ import annotations

import datetime as dt
import pickle
from dataclasses import dataclass
from typing import TYPE_CHECKING

import fourtwo_core as core
from fourtwo_addin.inputs.cache import Cache
from fourtwo_addin.inputs.cells import Cell, Rows, date_of, number, pass_error, rows_of, shown, word
from fourtwo_addin.inputs.labels import MAX_LABELLED_CELLS, is_remark, labelled
from fourtwo_addin.inputs.settings import model_name
from fourtwo_core import checks
from fourtwo_core.errors import FourTwoError, InputError, NotAvailableError
from fourtwo_core.models.constant import PARAMETERS, FourTwo
from fourtwo_core.models.per_expiry import PerExpiry, Smile, one_model

if TYPE_CHECKING:
    from fourtwo_core.calibration import Calibration

#: The rows of a calibrated block, in their order whatever the fit.
LABELS = ("date", "rate", "expiry", "future", "v0", "vix", "branch", *PARAMETERS[1:])
#: Every diagnostic row that a release has written. Sheets store blocks, so add to this and never remove.
DIAGNOSTICS = frozenset(
    """model fit method quotes_used arpe rmse put_rmse inside vol_rmse futures_arpe index_quotes_used
    index_rmse index_inside index_vol_rmse history_arpe smile_quotes smile_rmse smile_inside objective held
    at_bound stop_reason rate_source forward_source notes market_vix""".split()  # noqa: SIM905
)

_BRANCHES = {"high": "high", "low": "low"}
#: Longer pickles are padding or mistakes, and are parsed each time rather than kept as keys.
_LONGEST_KEY = 50_000


@dataclass(frozen=True, slots=True)
class Block:
    """A parameter block, read."""

    model: FourTwo | PerExpiry
    date: dt.date | None = None
    rate: float | None = None
    #: Whether it is CALIBRATE's output, and the market's spot VIX then, if that was known.
    calibrated: bool = False
    market_vix: float | None = None
    #: Each smile's expiry as a message should name it.
    expiries: tuple[str, ...] = ()

    @property
    def one_model(self) -> FourTwo:
        """The model of a block that `one_model_argument` has read."""
        return one_model(self.model, "this function")

    def require_fitted(self, years: float, cell: Cell) -> None:
        """Refuse an expiry that a per-expiry block has no smile for."""
        if not isinstance(self.model, FourTwo) and self.model.find(years) is None:
            raise NotAvailableError(
                f"expiry {_expiry_name(cell, years, self.date)} was not fitted; "
                f"this per-expiry block has {', '.join(self.expiries)}"
            )


_blocks: Cache[Block] = Cache(256)


def read_block(value: object, name: str = "params") -> Block:
    """The block in a range, parsed once for each content."""

    def parse() -> Block:
        return _parse(rows_of(value, name, MAX_LABELLED_CELLS), name)

    # A pickle is the quickest key that tells TRUE from 1, and it is a copy that the caller cannot change.
    try:
        small = len(value) * len(value[0]) <= MAX_LABELLED_CELLS  # type: ignore[arg-type, index]
        key = pickle.dumps(value) if small else b""
    except (TypeError, LookupError, AttributeError, pickle.PicklingError):
        key = b""
    return _blocks.get(key, parse) if 0 < len(key) <= _LONGEST_KEY else parse()


def block_of(fit: Calibration, market_vix: float | None) -> dict[str, list[object]]:
    """A calibration's block: for each label, a value for each smile, or one value. None does not apply."""
    rows: dict[str, list[object]] = {label: [] for label in LABELS}
    columns: list[tuple[FourTwo, object, float | None]]
    if isinstance(fit.model, FourTwo):
        columns = [(fit.model, None, None)]
    else:
        dates = fit.expiries if fit.date and fit.expiries else [None] * len(fit.model.smiles)
        pairs = zip(fit.model.smiles, dates, strict=True)
        columns = [(smile.model, date or smile.expiry, smile.future) for smile, date in pairs]
    for model, expiry, future in columns:
        market = {"date": fit.date, "rate": fit.rate, "expiry": expiry, "future": future}
        state = {"vix": core.vix.spot(model), "branch": core.vix.branch(model)}
        for label, value in (market | state | model.to_dict()).items():
            rows[label].append(value)
    for label, figure in fit.diagnostics().items():
        rows[label] = list(figure) if isinstance(figure, tuple) else [figure]
    rows["market_vix"] = [market_vix]
    return rows


def _parse(rows: Rows, name: str) -> Block:
    if len(rows) * len(rows[0]) == 1 and not isinstance(rows[0][0], str):
        raise InputError(f"{name} must be a range of labels and values; got {shown(rows[0][0])}")
    found = labelled(rows, name, LABELS, DIAGNOSTICS)
    values = {label: cells for label, cells in found.items() if label in LABELS}
    columns = _columns(values, name)
    _check_named_model(found, name)
    date = _shared(values, columns, "date")
    rate = _shared(values, columns, "rate")
    date = None if date is None else date_of(date, "date")
    rate = None if rate is None else float(checks.rate(number(rate, "rate")))
    market_vix = found.get("market_vix", [None])[0]
    model: FourTwo | PerExpiry
    if values.get("expiry", [None])[0] is not None:
        model, expiries = _per_expiry(values, columns, date)
    elif values.get("future", [None])[0] is not None:
        raise InputError(f"{name} has a future but no expiry; a live future is an argument of the function")
    else:
        model, expiries = _model({label: cells[0] for label, cells in values.items()}), ()
    market_vix = market_vix if isinstance(market_vix, float) else None
    return Block(model, date, rate, "market_vix" in found, market_vix, expiries)


def _columns(values: dict[str, list[Cell]], name: str) -> list[int]:
    """Which value columns count: those under an expiry, or else the first. The rest may hold only notes."""
    columns = [i for i, cell in enumerate(values.get("expiry", [])) if cell is not None] or [0]
    for label, cells in values.items():
        for i, cell in enumerate(cells):
            if (i not in columns and not is_remark(cell)) or columns[0] != 0:
                raise InputError(
                    f"{name} has a column of values with no expiry, beside {label}; "
                    "select the labels and one column of values, or give each column an expiry"
                )
    return columns


def _shared(values: dict[str, list[Cell]], columns: list[int], label: str) -> Cell:
    cells = [values[label][i] for i in columns if label in values and values[label][i] is not None]
    for cell in cells:
        if cell != cells[0]:
            raise InputError(
                f"{label} must be the same for each expiry; got {shown(cells[0])}, {shown(cell)}"
            )
    return cells[0] if cells else None


def _check_named_model(found: dict[str, list[Cell]], name: str) -> None:
    """`model` is only a diagnostic, so "3/2" without a and b must not be priced as their default, Heston."""
    try:
        model = model_name(found.get("model", [None])[0])
    except FourTwoError:
        return
    needed = {"heston": "", "4/2": "b", "3/2": "ab"}[model]
    if missing := [label for label in needed if found.get(label, [None])[0] is None]:
        raise InputError(
            f"{name} says model {model} but has no {' or '.join(missing)}; a and b set the model"
        )


def _model(cells: dict[str, Cell]) -> FourTwo:
    given = {label: cell for label, cell in cells.items() if cell is not None}
    numbers = {label: number(given[label], label) for label in (*PARAMETERS, "vix") if label in given}
    branch = word(given.get("branch", "high"), "branch", _BRANCHES)
    missing = [label for label in ("kappa", "theta", "sigma") if label not in numbers]
    if "v0" not in numbers and "vix" not in numbers:
        missing.append("v0 (or vix)")
    if missing:
        raise InputError(f"the parameter block has no value for {', '.join(missing)}")
    vix = numbers.pop("vix", 0.0)
    if "v0" in numbers:
        return FourTwo.from_dict(numbers)
    return core.vix.with_spot(FourTwo.from_dict(numbers | {"v0": 1.0}), vix, branch)


def _per_expiry(
    values: dict[str, list[Cell]], columns: list[int], date: dt.date | None
) -> tuple[PerExpiry, tuple[str, ...]]:
    from fourtwo_core.market.time.expiries import years_to

    smiles: list[Smile] = []
    names: dict[float, str] = {}
    for column in columns:
        cells = {label: _in_column(values, label, columns, column) for label in values}
        pass_error(cells["expiry"], "expiry")
        years = years_to(cells["expiry"], date)
        names[years] = _expiry_name(cells["expiry"], years, date)
        try:
            model = _model(cells)
            given = cells.get("future")
            future = core.vix.future(model, years) if given is None else number(given, "future")
            smiles.append(Smile(years, model, future))
        except FourTwoError as error:
            raise type(error)(f"{error} (expiry {names[years]})") from None
    return PerExpiry(tuple(smiles)), tuple(names[years] for years in sorted(names))


def _in_column(values: dict[str, list[Cell]], label: str, columns: list[int], column: int) -> Cell:
    """A parameter written once, in the first column, holds for every expiry. Other gaps are refused."""
    row = values[label]
    has_vix = "vix" in values and values["vix"][column] is not None
    if row[column] is not None or label in ("date", "rate") or (label == "v0" and has_vix):
        return row[column]
    if all(row[i] is None for i in columns[1:]) and (label != "future" or row[0] is None):
        return row[0]
    if label in ("v0", "vix", "branch"):
        return None
    raise InputError(f"{label} is blank for some expiries of the parameter block and not for others")


def _expiry_name(cell: Cell, years: float, date: dt.date | None) -> str:
    if isinstance(cell, str):
        return f"{cell.strip():.30}"
    if date is None or (isinstance(cell, float) and cell <= checks.MAX_VIX_YEARS):
        return f"{years:.6g} years"
    return f"{date_of(cell, 'expiry'):%Y-%m-%d}"
