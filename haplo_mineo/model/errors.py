"""The two faults that a user can mend, and the channel for warnings."""

import logging

log = logging.getLogger("haplo_mineo")


class DataError(ValueError):
    """Bad input. The message is one line that names the file, the place and the cause."""


class UnsortedError(DataError):
    """Records out of order, where the job has to stream them."""


class UsageError(ValueError):
    """Arguments that are out of range or do not go together."""
