"""What never changes in a run, and the files that it is read from."""
