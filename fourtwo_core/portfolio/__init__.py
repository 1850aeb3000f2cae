"""A book of positions: its value, its risk and its scenarios."""
