"""The error that users are meant to see."""


class InputError(ValueError):
    """A bad call or input. The message is one sentence that names the cause and the remedy."""
