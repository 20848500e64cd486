"""Data files, one format in each file. docs/files.md describes them."""
