"""What the sun on the horizontal and on a tilted plane have in common."""
