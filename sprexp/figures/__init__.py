"""Drawing any run."""

from sprexp.backend import import_matplotlib

import_matplotlib()
