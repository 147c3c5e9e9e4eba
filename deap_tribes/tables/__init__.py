"""Tables as people save them, turned into arrays for the search.

A file goes through ``source`` (bytes), the reader of its format (rows), ``layout`` (named columns
of text), ``columns`` and ``target`` (values), and ``dataset``, which puts them together. Only
``options`` and ``messages`` are light enough to import for ``--help``.
"""
