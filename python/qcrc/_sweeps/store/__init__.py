"""The results file of a sweep."""
