"""What `fit` is given: checked, and turned into a problem for each model."""
