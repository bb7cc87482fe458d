"""The two ways a command can end without a verdict."""


class BadInputError(ValueError):
    """A file, option or value cannot be used. The message names the cause. Exit status 2."""


class BenchError(RuntimeError):
    """The bench itself failed, so nothing is known about the controller. Exit status 3."""
