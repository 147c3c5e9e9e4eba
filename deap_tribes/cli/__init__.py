"""The ``deap-tribes`` command."""
