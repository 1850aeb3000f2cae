"""What the fits share: the coordinates, the starts, and the search over basins."""
