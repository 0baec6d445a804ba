"""Drawing any run."""
