"""Rows of cells to tables: a header, its rows, and the lines around them."""
