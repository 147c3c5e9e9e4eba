"""The errors that callers tell apart."""


class CheckpointError(ValueError):
    """A checkpoint is damaged, from a newer release, or from another run. It is left untouched.

    Examples
    --------
    >>> issubclass(CheckpointError, ValueError)
    True
    """


class RunError(RuntimeError):
    """A run with good input could not go on: the disk is full, or its workers are gone.

    Examples
    --------
    >>> issubclass(RunError, RuntimeError)
    True
    """
