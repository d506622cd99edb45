"""The exceptions for bad input. Each message names the cause and is fit to show to a user."""


class InputError(ValueError):
    """A file, option or argument that cannot be used."""


class OptionError(InputError):
    """An unknown codec, filter or option, or a value out of range."""


class StreamError(InputError):
    """A coded stream that is damaged, cut off or uses something unsupported."""


class RawFormatError(InputError):
    """A headerless file whose picture size or pixel format has to be given."""


def explain(error: BaseException) -> str:
    """One line that tells a user what went wrong."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"
