"""The checks on readings, and running them. docs/reference/values.md gives their rules."""
