# A picture from one coded diffraction pattern: the truth beside each solver's estimate.

name: picture
n: 16384          # 128 by 128
k: 1638           # the largest tenth of its Haar coefficients
m: n              # one mask; 2*n would be two
field: real
sensing: cdp      # by the FFT, with no matrix
signal: {name: image, file: camera}   # or your own PNG, TIFF, JPEG or .npy
noise: poisson
snr_db: 20        # 100 photons in an average reading
success: 0.1
trials: 3
seed: 1

# rrr starts at random. The others need the paper's two-stage start, whose time grows as n²:
# on a larger picture, keep rrr alone.
solvers:
  - rrr
  - htp
  - sparta
  - {name: sparta, initializer: random, label: sparta from random}
