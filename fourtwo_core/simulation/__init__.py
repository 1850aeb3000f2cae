"""Simulated paths, and a check of the closed forms against them."""

from fourtwo_core.simulation.paths import Paths, Terminal, default_steps, simulate, simulate_paths
from fourtwo_core.simulation.validation import Check, validate

__all__ = ["Check", "Paths", "Terminal", "default_steps", "simulate", "simulate_paths", "validate"]
