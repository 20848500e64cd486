"""What Campbell's files and loggers share: mixed arrays, their labels and their binary numbers."""
