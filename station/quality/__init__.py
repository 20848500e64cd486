"""The checks on readings, and running them. docs/values.md gives their rules."""
