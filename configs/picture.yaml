# A picture from one coded diffraction pattern: the truth beside each solver's estimate.

name: picture
n: 16384          # 128 by 128
k: 1638           # the largest tenth of its Haar coefficients
m: n              # one mask; 2*n would be two
field: real
sensing: cdp      # by the FFT, with no matrix
signal: {name: image, file: camera}   # or your own PNG, TIFF, JPEG or .npy
trials: 4
seed: 1

solvers:
  - rrr
  - {name: htp, initializer: random}
  - {name: sparta, initializer: random}
