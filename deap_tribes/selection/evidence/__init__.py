"""What can be shown about a selection: importances, and results on rows that it never saw."""
