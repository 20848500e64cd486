"""The station's SQLite archive. docs/developers/archive.md describes its format."""
