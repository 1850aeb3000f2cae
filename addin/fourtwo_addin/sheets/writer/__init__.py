"""Writes a workbook from values and formulas. It knows no finance."""
