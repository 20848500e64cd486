"""From raw records to one series for each channel."""
