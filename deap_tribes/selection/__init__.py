"""The scikit-learn selector, its constraints, its search and nested validation."""
