"""The command `design`."""


def design() -> None:
    """Not built yet."""
    raise NotImplementedError
