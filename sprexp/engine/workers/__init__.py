"""Where trials are computed. `engine.workforce` picks one of three ways.

    in this process     alone
    on this machine     pool -> crew -> process | worker -> guard
    on a Dask cluster   cluster | guest, which has a crew if a method may crash or hang

A bar is the border between two processes. All three use `warmup` before the first row, and
`breadcrumb` to name the call in which a process died.
"""
