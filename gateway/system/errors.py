"""The exceptions that the command line turns into a message."""


class Failure(Exception):
    """A fault of input, settings or surroundings. The message names the cause and, where there is one, the remedy."""


class Mistake(Failure):
    """What was asked for can't be: the dashboard answers 400."""
