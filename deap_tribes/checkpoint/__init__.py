"""Saving a run as it goes, and resuming it. The format is described in docs/checkpoints.md."""

from .migration import as_saved
from .saving import Checkpoint, keeping, open_checkpoint
from .settings import describe_settings
from .state import Run

__all__ = ["Checkpoint", "Run", "as_saved", "describe_settings", "keeping", "open_checkpoint"]
