"""The error that users are meant to see."""


class InputError(ValueError):
    """A bad call or input. The message is one sentence that names the cause and the remedy."""


def pixels(shape: tuple[int, ...]) -> str:
    """A picture's size as messages give it."""
    return f"{shape[1]} x {shape[0]} pixels"
