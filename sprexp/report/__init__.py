"""What `sprexp plot` writes: files of figures and tables, and the page."""

from sprexp.backend import import_matplotlib

import_matplotlib()
