"""From a checked rule set and typed tables to results. No files, no printing."""
