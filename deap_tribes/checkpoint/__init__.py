"""Saving a run as it goes, and resuming it. The format is described in docs/checkpoints.md."""

from .saving import Checkpoint, keeping
from .settings import describe_settings
from .state import Run

__all__ = ["Checkpoint", "Run", "describe_settings", "keeping"]
