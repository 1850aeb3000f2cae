"""The released import path of `fourtwo_core.market.reading.files`."""

from fourtwo_core.market.reading.files import read_cells

__all__ = ["read_cells"]
