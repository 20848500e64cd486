"""From checked intervals to hours and days."""
