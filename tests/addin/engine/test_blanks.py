"""Whole columns, as a host that does not cut them would send them."""

import pytest

from fourtwo_addin import call
from tests.addin.hosts.cases import BLOCK, HISTORY, POSITIONS, QUOTES
from tests.addin.sheet import assert_fails

#: Excel's rows, and the columns A to V.
HEIGHT, WIDTH = 1_048_576, 22
FUTURES = [["expiry", "price"], [0.25, 23.5]]


def whole_columns(rows, blank=None, height=HEIGHT):
    return [row + [blank] * (WIDTH - len(row)) for row in rows] + [[blank] * WIDTH] * (height - len(rows))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("QUOTES", [QUOTES, None, FUTURES]),
        ("HISTORY", [HISTORY]),
        ("VIX", [BLOCK]),
        ("POSITIONS", [BLOCK, POSITIONS]),
    ],
)
def test_whole_columns_give_what_their_filled_part_gives(name, arguments):
    expected = call(name, *arguments)
    assert not str(expected[0][0]).startswith("#")
    assert call(name, *(each and whole_columns(each) for each in arguments)) == expected


def test_empty_text_is_blank_too():
    assert call("VIX", whole_columns(BLOCK, "", 5_000)) == call("VIX", BLOCK)


def test_a_cell_far_below_is_not_dropped_and_still_counts():
    assert_fails(
        call("POSITIONS", BLOCK, [*whole_columns(POSITIONS, height=50_000), [0.0]]), "#VALUE!", "too large"
    )
