"""Recovering a signal from data that sprexp did not simulate.

`datafile` reads A and y, and `preparing` makes a `Problem` of them. `search` runs solvers on it and
keeps the cheapest `Fit`, which `refine` and `explanations` improve. `verdict` judges that fit.
"""
