"""Dates, expiries and the exchange's calendar."""
