"""The one exception that the command line turns into a message."""


class Failure(Exception):
    """A fault of input, settings or surroundings. The message names the cause and, where there is one, the remedy."""
