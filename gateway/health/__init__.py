"""How the station is doing, and telling someone."""
