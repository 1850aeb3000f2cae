"""Text files, JSON and workbooks to rows of cells."""

from fourtwo_core.market.reading.files.opening import read_cells

__all__ = ["read_cells"]
