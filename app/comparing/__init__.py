"""Comparisons and rankings of readings, for people and for files."""
