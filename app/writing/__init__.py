"""Results as files and as machine-readable text."""
