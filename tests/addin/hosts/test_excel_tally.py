"""The add-in's count of calls, which `doctor` reports."""

from tests.addin.hosts.excel import marshalled


def tally(excel):
    return marshalled(excel.app.interpreter.run("FourTwoTally", []))


def test_calls_and_trips_to_python_are_counted_apart_and_afresh(excel):
    excel.compute("EXPIRY", "J14")
    excel.compute("EXPIRY", "K14")
    excel.date_1904 = True
    excel.compute("EXPIRY", "M14")
    assert tally(excel)[:2] == (3, 2)
    assert tally(excel) == (0, 0, 0)
