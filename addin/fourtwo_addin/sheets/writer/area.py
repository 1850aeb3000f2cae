"""Rectangles of cells."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from xlsxwriter.utility import quote_sheetname, xl_range_abs

if TYPE_CHECKING:
    from fourtwo_addin.sheets.writer.sheet import Sheet

#: "B5", "B5:D9", or an area.
Place: TypeAlias = "str | Area"


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, counted from 0. In a formula it stands as its absolute address."""

    sheet: Sheet
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def bottom(self) -> int:
        return self.top + self.height - 1

    @property
    def right(self) -> int:
        return self.left + self.width - 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.bottom, self.right

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet.name)}!{xl_range_abs(*self.corners)}"

    def __getitem__(self, key: tuple[int | slice, int | slice]) -> Area:
        """A part, by positions and slices as in numpy."""
        rows, columns = _positions(key[0], self.height), _positions(key[1], self.width)
        return Area(self.sheet, self.top + rows[0], self.left + columns[0], len(rows), len(columns))

    def moved(self, down: int = 0, right: int = 0) -> Area:
        return replace(self, top=self.top + down, left=self.left + right)

    def sized(self, height: int, width: int) -> Area:
        return replace(self, height=height, width=width)

    def beside(self) -> Area:
        """The corner for a neighbour on the right, with one column between."""
        return self[0, -1].moved(right=2)

    def overlap(self, other: Area) -> Area | None:
        """The cells that two areas of one sheet share, if any."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        height, width = min(self.bottom, other.bottom) - top + 1, min(self.right, other.right) - left + 1
        return Area(self.sheet, top, left, height, width) if height > 0 and width > 0 else None

    def within(self, outer: Area) -> tuple[slice, slice]:
        """Where these cells lie in an array of `outer`'s."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.height), slice(left, left + self.width)

    def read(self) -> list[list[Any]]:
        """The values, computed if need be. A blank is None."""
        return self.sheet.book.calculation.cells(self).tolist()


def _positions(part: int | slice, size: int) -> range | list[int]:
    return range(size)[part] if isinstance(part, slice) else [range(size)[part]]
