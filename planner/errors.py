"""The failures that a user can act on. Anything else is a bug of ours."""

from pydantic import ValidationError


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class ServiceError(InputError):
    """An OpenStreetMap service gave no usable answer."""


class CancelledError(Exception):
    """The user stopped the work before it had a result."""


def first_fault(error: ValidationError) -> str:
    """Say in one phrase which field is wrong, and how."""
    fault = error.errors()[0]
    field = ".".join(str(part) for part in fault["loc"])
    message = fault["msg"].removeprefix("Value error, ")
    return f"{field}: {message}" if field else message
