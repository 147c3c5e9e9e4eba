"""SCOOP: starting a run on one host or many, watching over it, and giving it tasks."""
