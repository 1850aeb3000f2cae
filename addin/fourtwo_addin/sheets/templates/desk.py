"""The workbook of `fourtwo calibrate -o`: the desk that suits the quotes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fourtwo_addin.inputs import chains
from fourtwo_addin.inputs.cells import rows_of
from fourtwo_addin.inputs.settings import settings_of
from fourtwo_addin.sheets.parts.paste import Rows
from fourtwo_addin.sheets.templates import index_desk, vix_desk
from fourtwo_core.errors import InputError
from fourtwo_core.market import limits

__all__ = ["write_desk"]


def write_desk(
    path: str | Path,
    quotes_rows: Rows | None,
    settings: Mapping[str, Any],
    futures_rows: Rows | None = None,
    index_rows: Rows | None = None,
    history_rows: Rows | None = None,
    *,
    values_only: bool = False,
) -> None:
    """Write the VIX desk, or the index desk if there are index options. Raises if the calibration fails."""
    if index_rows:
        others = quotes_rows, futures_rows, history_rows
        index_desk.write(Path(path), index_rows, settings, *others, values_only=values_only)
    elif not quotes_rows:
        raise InputError("there are no quotes for the workbook")
    elif _are_index_options(quotes_rows, settings, futures_rows):
        # As the only quotes, they were read under `quote`.
        own = {label: value for label, value in settings.items() if label != "index_quote"}
        pasted = [*quotes_rows, [], *futures_rows] if futures_rows else quotes_rows
        index_desk.write(Path(path), pasted, own, history=history_rows, values_only=values_only)
    else:
        vix_desk.write(Path(path), quotes_rows, settings, futures_rows, history_rows, values_only=values_only)


def _are_index_options(quotes: Rows, settings: Mapping[str, Any], futures: Rows | None) -> bool:
    cells = rows_of(quotes, "quotes", limits.MAX_CELLS)
    curve = rows_of(futures, "futures", limits.MAX_CELLS) if futures else None
    return chains.read(cells, settings_of(settings), curve).underlying == "index"
