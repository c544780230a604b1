"""Checks of argument ranges, shared by the command line and the Python API."""

from haplo_mineo.model.errors import UsageError


def check_share(option: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise UsageError(f"{option} must be from 0 to 1, not {value}")


def check_positive(option: str, value: int) -> None:
    if value < 1:
        raise UsageError(f"{option} must be 1 or more, not {value}")
