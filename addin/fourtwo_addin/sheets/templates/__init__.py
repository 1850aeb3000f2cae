"""The workbooks with live formulas, into which users paste quotes."""
