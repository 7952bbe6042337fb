"""The command `preview`."""


def preview() -> None:
    """Not built yet."""
    raise NotImplementedError
