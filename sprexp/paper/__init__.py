"""Xu and Eldar's paper: its published values, the check against them, its figures and table."""
