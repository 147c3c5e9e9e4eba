"""Tables as people save them, turned into arrays for the search.

A file goes through ``source`` (bytes), its reader in ``formats`` (rows), ``layout`` (named columns
of text), ``features`` and ``target`` (values), and ``dataset``, which puts them together. The
``schema`` of that reading lets ``new_rows`` read another file in the same way. Only ``options``
and ``messages`` are light enough to import for ``--help``.
"""
