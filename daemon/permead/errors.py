"""Failures that the user is told about in one message, with no traceback."""


class PermeadError(Exception):
    exit_status = 1


class InputError(PermeadError):
    """Something that the user gave is wrong. `field` is its dotted key, for a form to point at."""

    exit_status = 2

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
        self.each = [self]
        """It, and the other errors that were found in the same input."""

    @staticmethod
    def of(errors: list["InputError"]) -> "InputError":
        first = InputError(str(errors[0]), errors[0].field)
        first.each = errors
        return first


class NotFoundError(InputError):
    pass


class ConflictError(InputError):
    """The request is sound, but the bench is not in a state to take it."""
