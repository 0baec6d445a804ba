"""What `sprexp plot` writes: files of figures and tables, and the page."""
