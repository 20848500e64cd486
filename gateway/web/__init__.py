"""The station's own dashboard, served by `run`."""
