"""The exceptions that aegen raises on purpose."""


class AegenError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(AegenError, ValueError):
    """A model, file, option or argument cannot be used as given."""


class BuildError(AegenError, RuntimeError):
    """Generated C could not be compiled or loaded."""


class DomainError(AegenError, ArithmeticError):
    """An argument may leave the domain of the function applied to it."""
