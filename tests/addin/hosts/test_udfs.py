"""`fourtwo_addin.udfs` as plain functions. tests/windows calls them through xlwings' DLL and server."""

import datetime as dt

from fourtwo_addin import call, udfs
from tests.addin.hosts.cases import BLOCK


def test_a_udf_is_a_plain_function_too():
    assert udfs.FOURTWO_VIXCALL(BLOCK, 20, 0.25, future=24) == call("VIXCALL", BLOCK, 20, 0.25, None, 24)


def test_a_date_from_com_keeps_the_time_that_the_sheet_shows():
    shown = dt.datetime(2014, 4, 16, 2, 30)
    from_com = ((shown.replace(tzinfo=dt.UTC), 0.25),)
    assert udfs._without_time_zones(from_com) == ((shown, 0.25),)
