"""The result in words, for someone who writes no Python: as text, and as a page to send.

``figures``, ``verdict`` and ``sentences`` decide what is said; ``text`` and ``page`` lay it out.
"""

from .page import format_page
from .text import format_report

__all__ = ["format_page", "format_report"]
