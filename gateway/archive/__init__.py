"""The station's SQLite archive. docs/archive.md describes its format."""
