"""The spreadsheet side of FourTwo: cells in, cells out.

>>> call("BLACK", 20.0, 20.0, 0.0, 0.8, "call")
[[0.0]]
"""

from fourtwo_addin.engine.dispatch import call

__all__ = ["call"]
