"""Runs over grids of settings and sets of scenarios."""
