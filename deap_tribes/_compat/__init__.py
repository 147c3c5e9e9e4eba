"""What exists only for the files and pickles of earlier releases, one module for each subject."""
