"""Keeping the derived rows and the findings in step with the records."""
