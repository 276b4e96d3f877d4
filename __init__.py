"""A rule language and interpreter for regulations that run on data."""
