"""The checks on readings, one in each file. docs/values.md gives their rules."""
