"""The scikit-learn selector, its constraints, its search and nested validation."""

from .._compat.moved import answer_for_moved_modules

answer_for_moved_modules(__name__)
