"""From the text of rule files to a checked rule set. It never sees data."""
