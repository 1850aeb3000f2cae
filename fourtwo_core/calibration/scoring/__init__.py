"""How well a model prices quotes."""
