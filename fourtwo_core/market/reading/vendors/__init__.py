"""What the vendors write: their names for columns, and the lines above and among their tables."""
