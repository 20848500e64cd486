"""The ways into the archive: the live logger, files, and the operator's marks."""
