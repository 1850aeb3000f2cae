"""`fourtwo_addin.udfs` as plain functions. tests/windows calls them through xlwings' DLL and server."""

import datetime as dt
import subprocess
import sys

from fourtwo_addin import call, udfs
from tests.addin.hosts.cases import BLOCK


def test_a_udf_is_a_plain_function_too():
    assert udfs.FOURTWO_VIXCALL(BLOCK, 20, 0.25, future=24) == call("VIXCALL", BLOCK, 20, 0.25, None, 24)


def test_a_date_from_com_keeps_the_time_that_the_sheet_shows():
    shown = dt.datetime(2014, 4, 16, 2, 30)
    from_com = ((shown.replace(tzinfo=dt.UTC), 0.25),)
    assert udfs._without_time_zones(from_com) == ((shown, 0.25),)


def test_the_first_price_imports_nothing_that_it_does_not_need_and_hides_nothing_afterwards():
    script = f"""
import sys
from fourtwo_addin.hosts.excel import server
server.load()
from fourtwo_addin import udfs
assert udfs.FOURTWO_VIXCALL({BLOCK}, 20.0, 0.25)[0][0] > 0
print(*sys.modules)
import pandas
"""
    imported = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert {"numpy", "xlwings"} <= imported
    assert not imported & {"pandas", "scipy.optimize", "holidays", "xlsxwriter", "pyopenvba", "xlwings.pro"}
