"""The regulations, as rule files, and the example data."""
