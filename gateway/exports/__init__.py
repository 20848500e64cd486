"""Rows and equations as they are given out."""
