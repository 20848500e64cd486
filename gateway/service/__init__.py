"""`heliogate run`: its loop, its collector and its chores."""
