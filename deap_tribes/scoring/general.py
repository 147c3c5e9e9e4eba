"""The name under which pickles of the first release look for the general path."""

from .models.general import GeneralPath

__all__ = ["GeneralPath"]
