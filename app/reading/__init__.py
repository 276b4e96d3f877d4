"""From bytes, or tables in memory, to typed tables."""
