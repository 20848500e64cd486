"""Keeps scripts working that use a module or a name where an earlier release had it."""
