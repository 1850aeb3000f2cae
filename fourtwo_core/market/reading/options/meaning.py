"""Whether a table holds prices or vols, and of calls or of puts, where its header does not say."""

import numpy as np

from fourtwo_core.checks import Floats
from fourtwo_core.errors import InputError
from fourtwo_core.market.reading.context import Settings
from fourtwo_core.market.reading.options.sides import Side
from fourtwo_core.market.reading.records import Records, groups, median
from fourtwo_core.market.reading.tables.table import Table

#: The VIX's own vol has not passed 3 at the money, and the index's has not been below 5%.
_HIGHEST_TYPICAL_VOL = 4.5
#: The first and last deciles of a chain's vols are closer than this ratio; those of its prices are not.
_WIDEST_VOL_RATIO = 15.0
#: No strike's vol is this many times higher at the last expiry than at the first.
_STEEPEST_VOL_GROWTH = 5.0
#: Fewer steps from strike to strike, or fewer quotes in the money, prove nothing about a table.
_FEWEST_WITNESSES = 3


def quote_fields(side: Side, table: Table, settings: Settings) -> dict[str, str]:
    """The fields that give the bid, the ask and the single price."""
    has = side.columns.__contains__
    prices = {name: name for name in ("bid", "ask", "price") if has(name)}
    vols = {name: field for name, field in (("bid", "bid_vol"), ("ask", "ask_vol")) if has(field)}
    if not vols and has("vol") and (side.columns["vol"].key != "vol" or not has("last")):
        vols = {"price": "vol"}
    if has("bid") != has("ask") and not has("price"):
        raise InputError(
            f"{table.prefix}the header names {'a bid but no ask' if has('bid') else 'an ask but no bid'}"
        )
    if settings.quote == "vol" and vols and ("bid" in vols or not has("bid")):
        return vols
    if prices:
        return prices
    if has("settle"):
        return {"price": "settle"}
    if has("last") and "bid" not in vols:
        settings.note("there is no bid or ask, so last prices are used; they may be stale")
        return {"price": "last"}
    if not vols or settings.quote == "price":
        raise InputError(f"{table.prefix}the quotes have no prices: add columns headed bid and ask, or price")
    if side.columns[next(iter(vols.values()))].key == "vol":
        raise InputError(
            f"{table.prefix}the column vol may be a volume or a volatility: for the latter set quote=vol"
        )
    return vols


def _level(records: Records) -> Floats:
    return np.where(records.ask > 0, records.ask, np.where(records.price > 0, records.price, np.nan))


def _steps(records: Records) -> tuple[Floats, Floats]:
    """For each step to the next strike of a series, the sign of the change in the quote, and the type."""
    level = _level(records)
    rows = np.flatnonzero(records.ok & ~np.isnan(level))
    series = (records.call, records.years, records.expiry, np.floor(records.day), records.named)
    keys = np.array([values[rows] for values in (records.strike, *series)])
    keys[np.isnan(keys)] = -1
    order = np.lexsort(keys)
    keys, level = keys[:, order], level[rows][order]
    # Cheap options are quoted in ticks that are as large as they are.
    moved = (np.diff(keys[1:]) == 0).all(axis=0) & (np.diff(level) != 0) & (level[1:] > 0.1)
    return np.sign(np.diff(level))[moved], keys[1, 1:][moved]


def _trend(records: Records) -> int:
    """1 if the quotes rise with the strike, as the prices of puts do; -1 if they fall; 0 if neither."""
    signs, _ = _steps(records)
    return int(np.sign(signs.sum())) if len(signs) and abs(signs.mean()) > 0.5 else 0


def tell_sides_apart(parts: list[Records], sides: list[Side], table: Table) -> None:
    """Give their types to two sides that neither the header nor symbols name."""
    if sides[0].label != "left":
        _check_inferred_side(parts, sides, table)
        return
    known = [median(part.call) for part in parts]
    if np.isnan(known).all():
        trends = [_trend(part) for part in parts]
        if trends[0] == trends[1] != 0:
            raise InputError(
                f"{table.prefix}bid and ask appear twice, but not as calls beside puts: "
                "name the columns call bid, call ask, put bid and put ask"
            )
        hints = [side.hint for side in sides]
        known[0] = float(trends[0] < trends[1] if any(trends) else hints[0] != "put" and hints[1] != "call")
    left = known[0] if not np.isnan(known[0]) else 1 - known[1]
    for part, call in zip(parts, (left, 1 - left), strict=True):
        part.call[np.isnan(part.call)] = call


def _check_inferred_side(parts: list[Records], sides: list[Side], table: Table) -> None:
    for part, side in zip(parts, sides, strict=True):
        are_prices = "bid" in side.columns or "bid_vol" not in side.columns
        if side.is_inferred and are_prices and _trend(part) == (1 if side.label == "call" else -1):
            raise InputError(
                f"{table.prefix}only one side is labelled, but the other columns are not its {side.label}s: "
                "name the columns call bid, call ask, put bid and put ask"
            )


def settle(
    records: Records,
    side: Side,
    fields: dict[str, str],
    table: Table,
    settings: Settings,
    call_mid: Floats | None,
) -> None:
    """Set `is_vol`, and the type of a table that has none; refuse a table that could be read either way."""
    named_vols = any(field.endswith("vol") for field in fields.values())
    untyped = bool(np.isnan(records.call).all()) and "type" not in side.columns
    is_vol = named_vols or settings.quote == "vol"
    if settings.quote is None and not named_vols and records.ok.any():
        if untyped:
            is_vol = _untyped_are_vols(records, side, table, call_mid)
        elif _unlike_prices(records):
            raise InputError(
                f"{table.prefix}the quotes do not behave as prices do from strike to strike: "
                "if they are Black vols set quote=vol; if not, check their types or set quote=price"
            )
    if is_vol:
        _as_vols(records, table, settings, check=not named_vols)
    if untyped and records.ok.any():
        trend = -1 if is_vol else _trend(records)
        if trend == 0:
            raise InputError(
                f"{table.prefix}the quotes have no type: add a column headed type, with call or put"
            )
        records.call[:] = trend < 0
        if not is_vol:
            kinds = "fall with the strike, as calls do" if trend < 0 else "rise with the strike, as puts do"
            settings.note(f"there is no type column, and the prices {kinds}: they are read so")
    records.flag(np.isnan(records.call), "type is missing")


def _untyped_are_vols(records: Records, side: Side, table: Table, call_mid: Floats | None) -> bool:
    if call_mid is not None and (both := ~np.isnan(call_mid + records.bid + records.ask)).any():
        return bool(((records.bid <= call_mid) & (call_mid <= records.ask))[both].mean() < 0.5)
    vol_table = "forward" in side.columns and "years" in side.columns and "bid" in side.columns
    # Vols can fall or rise with the strike too, but are then not worth what an option is in the money.
    trend = _trend(records)
    if vol_table and (trend == 0 or _out_of_bounds(records, np.full(len(records), float(trend < 0)))):
        return True
    if trend and _grow_as_prices_do(records):
        return False
    raise InputError(
        f"{table.prefix}the quotes have no type, and may be vols or prices: set quote=vol or quote=price, "
        "or add a column headed type, with call or put"
    )


def _grow_as_prices_do(records: Records) -> bool:
    """Whether the quotes of a strike rise with each expiry, and by more than any term structure of vols."""
    level = _level(records)
    time = np.where(np.isnan(records.expiry), records.years, records.expiry)
    growth = []
    for rows in groups(records.strike, records.ok & ~np.isnan(level + time)):
        if np.ptp(time[rows]) > 0:
            series = level[rows[np.argsort(time[rows])]]
            growth.append(series[-1] / series[0] if (np.diff(series) >= 0).all() else 0.0)
    steep = np.array(growth) > _STEEPEST_VOL_GROWTH
    return bool(steep.sum() >= max(2, len(growth) / 10) and median(np.array(growth)) > 1)


def _out_of_bounds(records: Records, call: Floats) -> bool:
    """Whether most quotes are dearer than any option is, or most in the money cheaper than they pay."""
    intrinsic = (2 * call - 1) * (records.forward - records.strike)
    level = _level(records)
    if (level > np.maximum(records.forward, records.strike))[records.ok].mean() > 0.5:
        return True
    deep = records.ok & (intrinsic > 0.02 * records.forward) & ~np.isnan(level)
    if deep.sum() >= _FEWEST_WITNESSES:
        return bool((level < 0.8 * intrinsic)[deep].mean() > 0.5)
    return bool(deep.sum() == 2 and (level < 0.5 * intrinsic)[deep].all() and _could_be_vols(records))


def _could_be_vols(records: Records) -> bool:
    """Whether a small table keeps to the narrow range of one smile, so that less evidence will do."""
    level = _level(records)[records.ok]
    level = level[~np.isnan(level)]
    return len(level) >= _FEWEST_WITNESSES and bool(level.max() <= min(2.0, 3 * level.min()))


def _unlike_prices(records: Records) -> bool:
    signs, call = _steps(records)
    for kind, wrong in ((1, 1), (0, -1)):
        steps = signs[call == kind]
        if len(steps) >= _FEWEST_WITNESSES and (steps == wrong).mean() > 0.6:
            return True
        if len(steps) == 2 and (steps == wrong).all() and _could_be_vols(records):
            return True
    return _out_of_bounds(records, records.call)


def _as_vols(records: Records, table: Table, settings: Settings, *, check: bool) -> None:
    level = np.sort(_level(records)[records.ok])
    level = level[~np.isnan(level)]
    if check and len(level) >= 10 and level[-len(level) // 10] > _WIDEST_VOL_RATIO * level[len(level) // 10]:
        raise InputError(
            f"{table.prefix}quote is set to vol, but the quotes run from {level[0]:g} to {level[-1]:g}, "
            "as prices do: set quote=price"
        )
    records.is_vol[:] = True
    if check and not np.isnan(records.ask).all():
        # Beside a bid and an ask that are vols, a column of mids is as likely to hold prices.
        records.price[:] = np.nan
    if median(level) > _HIGHEST_TYPICAL_VOL:
        for values in (records.bid, records.ask, records.price):
            values /= 100
        settings.note("the vols are read as percentages")
