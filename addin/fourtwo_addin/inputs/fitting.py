"""From quotes and settings to the core's calibration, for the sheet and the command line alike."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NamedTuple

import fourtwo_core as core
from fourtwo_addin.inputs import chains
from fourtwo_addin.inputs.blocks import Block, block_of
from fourtwo_addin.inputs.chains import Source
from fourtwo_addin.inputs.settings import Settings
from fourtwo_core.errors import FourTwoError, InputError
from fourtwo_core.models.per_expiry import PerExpiry, one_model

if TYPE_CHECKING:
    import datetime as dt

    import pandas as pd

    from fourtwo_core import Calibration, FourTwo, Quotes


class Fitted(NamedTuple):
    calibration: Calibration
    #: The parameter block: for each label, one value, or one for each smile.
    block: dict[str, list[object]]


def calibrate(
    source: Source | None,
    settings: Settings,
    futures: Source | None = None,
    index_source: Source | None = None,
    history: Source | None = None,
    start: Block | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fitted:
    """Read everything that was given, and fit it."""
    quotes, index_quotes = _markets(source, settings, futures, index_source)
    calibration = core.calibrate(
        quotes,
        **settings.given("model", "fit", "method"),
        hold=dict(settings.hold) or None,
        index_quotes=index_quotes,
        history=read_history(history, settings),
        start=start.model if start else None,
        progress=progress,
    )
    market_vix = quotes.spot if quotes and quotes.underlying == "vix" else settings.vix
    return Fitted(calibration, block_of(calibration, market_vix))


def compare(
    source: Source,
    settings: Settings,
    futures: Source | None,
    history: Source | None,
    next_source: Source | None,
    next_settings: Settings,
) -> pd.DataFrame:
    """The models side by side. The next day's quotes are read as the first's, but for their date and spot."""
    quotes = chains.read(source, settings, futures)
    next_quotes = None
    if next_source:
        shared = settings.replace(date=None, vix=None, spot=None)
        with _naming("next_quotes"):
            next_quotes = chains.read(next_source, shared.replace(**next_settings.given(*chains.READING)))
    return core.compare(
        quotes,
        **settings.given("method"),
        history=read_history(history, settings),
        next_quotes=next_quotes,
        hold=dict(settings.hold) or None,
    )


def to_score(
    block: Block, source: Source, settings: Settings, futures: Source | None
) -> tuple[FourTwo | PerExpiry, Quotes]:
    """The model and the quotes that FIT and ERRORS compare, with v0 moved if the day or its VIX has."""
    quotes = _read_dated(source, settings, futures, block.date)
    other_day = bool(block.date and quotes.date and block.date.toordinal() != quotes.date.toordinal())
    by_smile = isinstance(block.model, PerExpiry)
    # Smiles are found by their time to run, so it must be counted from the block's time of day.
    date = block.date if by_smile and block.date and not other_day else quotes.date
    # The block's rate discounts its prices everywhere else, but another day's own parity rate is better.
    keeps_rate = settings.rate is not None or (other_day and quotes.rate_source == "parity")
    rate = quotes.rate if keeps_rate or block.rate is None else block.rate
    if (date, rate) != (quotes.date, quotes.rate):
        quotes = chains.read(source, settings.replace(date=date, rate=rate), futures)

    if other_day:
        days = f"the quotes are of {quotes.date:%Y-%m-%d} and the parameters of {block.date:%Y-%m-%d}"
        model = one_model(block.model, f"{days}: pricing another day")
        vix = quotes.spot if quotes.underlying == "vix" else settings.vix
        if vix is None:
            raise InputError(f"{days}: set vix to the quotes' spot VIX, so that v0 can be backed out of it")
        return core.on_day(model, vix), quotes
    if quotes.spot is None and quotes.underlying == "vix":
        quotes = dataclasses.replace(quotes, spot=block.market_vix)
    if settings.vix is None or by_smile or _fitted_at(block, settings.vix, quotes.date):
        return block.model, quotes
    return core.on_day(block.model, settings.vix), quotes


def _fitted_at(block: Block, vix: float, date: dt.date | None) -> bool:
    """Whether `vix` is the spot of the calibration itself, whose fitted v0 need not give it exactly."""
    if not block.calibrated or (date and not block.date):
        return False
    return block.market_vix is None or math.isclose(block.market_vix, vix, rel_tol=1e-9)


def _read_dated(source: Source, settings: Settings, futures: Source | None, date: dt.date | None) -> Quotes:
    """Read quotes, falling back on `date` only if neither the settings nor the quotes have one."""
    if settings.date is not None or date is None:
        return chains.read(source, settings, futures)
    with suppress(FourTwoError):  # If the date was not the cause, the same error comes again.
        quotes = chains.read(source, settings, futures)
        if quotes.date is not None:
            return quotes
    return chains.read(source, settings.replace(date=date), futures)


def _markets(
    source: Source | None, settings: Settings, futures: Source | None, index_source: Source | None
) -> tuple[Quotes | None, Quotes | None]:
    """The quotes and the index quotes of a calibration, on one day and at one rate."""
    if not source and futures:
        raise InputError("futures are fitted together with VIX options, and there are no quotes of those")
    if not index_source:
        if not source:
            raise InputError("quotes is empty: give a chain, headers included")
        # A spot VIX with no word of an index says that the user takes these for VIX options.
        stated = settings.underlying or ("vix" if settings.vix and not settings.spot else None)
        return chains.read(source, settings.replace(underlying=stated), futures), None

    of_vix = settings.replace(underlying="vix")
    of_index = settings.replace(underlying="index", quote=settings.index_quote or settings.quote)
    if not source:
        return None, chains.read(index_source, of_index)
    quotes = chains.read(source, of_vix, futures)
    of_index = of_index.replace(min_price=None, expiry=None)
    with _naming("index_quotes"):
        index_quotes = _read_dated(index_source, of_index, None, quotes.date)
    # A block has one rate. Parity gives it best from the index, whose strikes span more money.
    if index_quotes.rate_source == "parity":
        quotes = chains.read(source, of_vix.replace(rate=index_quotes.rate), futures)
        quotes = dataclasses.replace(quotes, rate_source="parity")
    elif quotes.rate_source == "parity":
        index_quotes = chains.read(index_source, of_index.replace(date=index_quotes.date, rate=quotes.rate))
        index_quotes = dataclasses.replace(index_quotes, rate_source="parity")
    return quotes, index_quotes


def read_history(source: Source | None, settings: Settings) -> pd.Series[float] | None:
    """The VIX closes in `source`, if there is one."""
    if not source:
        return None
    # A history seldom comes from the quotes' vendor, so their settings apply only if it cannot do without.
    with suppress(FourTwoError):
        return core.read_history(source)
    with _naming("history"):
        return core.read_history(source, **settings.given("date_order", "decimal"))


@contextmanager
def _naming(argument: str) -> Iterator[None]:
    """Say which of several ranges an error is about."""
    try:
        yield
    except FourTwoError as error:
        if str(error).startswith(argument):
            raise
        raise type(error)(f"{argument}: {error}") from None
