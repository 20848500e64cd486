"""Estimates for the gaps of the pyranometer, and their bounds. docs/methods/filling.md gives the method."""
