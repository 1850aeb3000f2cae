"""The sheets that several templates share."""
