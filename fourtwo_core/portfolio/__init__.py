"""A book of positions: its value, its risk, its scenarios and the explanation of a day's gain."""
