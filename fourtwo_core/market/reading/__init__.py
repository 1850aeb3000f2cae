"""From what was pasted or saved to records of quotes.

`files/` turns bytes into rows of cells, `tables/` cuts rows into tables, and `options/` reads a table of
options. What each vendor writes is in `vendors/`, and the forms of option symbols in `symbols.py`.
"""
