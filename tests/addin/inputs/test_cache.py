import datetime as dt

from fourtwo_addin import call
from fourtwo_addin.inputs.cache import Cache, fingerprint
from tests.addin.sheet import block


def test_the_least_recently_used_value_goes_when_the_weight_is_exceeded():
    cache, made = Cache(4, weigh=len), []
    for key in ["aa", "bb", "aa", "cc", "aa", "bb", "too heavy", "too heavy", "aa"]:
        assert cache.get(key, lambda key=key: made.append(key) or key) == key
    assert made == ["aa", "bb", "cc", "bb", "too heavy", "too heavy"]


def test_a_fingerprint_follows_content_and_not_identity():
    text = "call"
    assert fingerprint([text, text]) == fingerprint([text, "".join(["ca", "ll"])])
    cells = [1.0, True, "1.0", dt.date(2024, 1, 1), dt.datetime(2024, 1, 1), [1.0]]
    assert len({fingerprint(cell) for cell in cells}) == len(cells)


def test_changing_a_result_does_not_change_the_next():
    first = call("CHECK", block())
    kept = [row.copy() for row in first]
    first[0][1] = "spoilt"
    first.pop()
    assert call("CHECK", block()) == kept
