"""Many stations in one folder, or on one broker."""
