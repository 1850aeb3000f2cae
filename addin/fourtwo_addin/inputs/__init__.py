"""Cells read as numbers, labels, blocks, settings and chains."""
