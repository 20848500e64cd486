"""Fitting the station's own coefficients to its archive, and adopting them."""
