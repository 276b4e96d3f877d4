"""The search for a small case on which two rule sets differ."""
