"""The errors that callers tell apart."""


class CheckpointError(ValueError):
    """A checkpoint is damaged, from a newer release, or from another run. It is left untouched.

    Examples
    --------
    >>> from tempfile import NamedTemporaryFile
    >>> from sklearn.datasets import load_iris
    >>> from deap_tribes import TribeSelector
    >>> X, y = load_iris(return_X_y=True)
    >>> with NamedTemporaryFile("w+") as notes:
    ...     print("my notes", file=notes, flush=True)
    ...     try:
    ...         TribeSelector(checkpoint=notes.name).fit(X, y)
    ...     except CheckpointError:
    ...         _ = notes.seek(0)
    ...         print("refused, and it still holds:", notes.read().strip())
    refused, and it still holds: my notes
    """


class RunError(RuntimeError):
    """A run with good input could not go on: the disk is full, or its workers are gone.

    Examples
    --------
    Here the checkpoint's folder is removed during the search:

    >>> from tempfile import TemporaryDirectory
    >>> from sklearn.datasets import load_wine
    >>> from deap_tribes import TribeSelector
    >>> folder = TemporaryDirectory()
    >>> selector = TribeSelector(
    ...     checkpoint=f"{folder.name}/run.ckpt",
    ...     callback=lambda gen, tribes, logbook: folder.cleanup(),
    ...     max_generations=2,
    ... )
    >>> selector.fit(*load_wine(return_X_y=True))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    deap_tribes.errors.RunError: could not save the checkpoint ...run.ckpt: ...
    """
