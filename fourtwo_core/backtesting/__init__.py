"""Fits day after day, with next-day errors and overnight hedges."""
