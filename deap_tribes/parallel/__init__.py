"""Ways to score many subsets at once: this machine's cores, SCOOP's workers or Dask's."""

from .backends import open_backend, run_searches
from .cluster.scoop_map import scoopMap
from .dask_workers import daskMap

__all__ = ["daskMap", "open_backend", "run_searches", "scoopMap"]
