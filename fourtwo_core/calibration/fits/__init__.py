"""The kinds of fit, a file each."""
