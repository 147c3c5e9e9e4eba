"""Pickled plans name this module."""

from .tools.planning import TribePlan, planTribes

__all__ = ["TribePlan", "planTribes"]
