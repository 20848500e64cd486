"""Data files, one format in each file. docs/reference/files.md describes them."""
