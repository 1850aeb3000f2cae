import pytest

from fourtwo_addin import call
from tests.addin.hosts.cases import BLOCK
from tests.addin.sheet import assert_fails


def test_a_table_is_padded_with_empty_text_and_never_cut():
    assert call("PAD", [[1.0, "a"], [True, None]], 3.0, 1.0) == [[1.0, "a"], [True, ""], ["", ""]]
    assert call("PAD", 0.0, 1.0, 2.0) == [[0.0, ""]]


def test_a_lone_error_stays_alone_with_its_reason():
    failed = call("VIX", [["kappa", 1.0]])
    assert call("PAD", failed, 3.0, 3.0) == failed


def test_a_padded_block_is_still_a_block_even_at_a_size_past_the_limit():
    assert call("VIX", call("PAD", BLOCK, 300.0, 100.0)) == call("VIX", BLOCK)


@pytest.mark.parametrize(
    ("rows", "words"), [(0.0, "at least 1"), (2.5, "whole number"), (None, "blank"), (1e300, "too large")]
)
def test_a_bad_size_is_refused(rows, words):
    assert_fails(call("PAD", [[1.0]], rows, 2.0), "#VALUE!", words)
