"""Ways to score many subsets at once: this machine's cores, or SCOOP's workers."""

from .backends import open_backend
from .cluster.scoop_map import scoopMap

__all__ = ["open_backend", "scoopMap"]
