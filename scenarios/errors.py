"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, flag or setting cannot be used. The message names the place and the remedy."""
