# Do the paper's designs work beyond Gaussian matrices? The energy captured under four models.

name: sensing
n: 1000
k: 20
m: [250, 500, 1000, 2000, 3000]
trials: 100
seed: 1

# Screening needs |A_ij| to vary from row to row. Every model measures the same signals.
sensing:
  - gaussian
  - {name: cdp, masks: 100, label: 100 masks}   # rows of a hundred patterns, in random order
  - {name: cdp, label: whole masks}             # one pattern after another
  - unimodular                                  # blind: it captures k/n

designs: [y, exp, cen, sph_plugin]
