"""The grammar of rule files and its keywords."""
