"""Results as tables, for the terminal, the page and a paper."""
