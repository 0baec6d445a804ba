# Which start and step suit each solver? solvers.yaml takes the best of each, on another seed.

name: tuning
n: 1000
k: 20
m: 420   # where most of these solvers begin to recover
trials: 100
seed: 100

initializers: [two_stage, sparta, copram, thresholded, spike, truncated_power, esp, gesp, pri_spca]
solvers:
  - {name: twf, step: [0.05, 0.2, 0.3, 0.4]}
  - {name: thwf, step: [0.15, 0.23, 0.35]}
  - {name: sparta, step: [0.5, 1, 1.5]}
  - {name: htp, step: [0.95, 1.5, 2, 2.5, 3]}
  - {name: sam, step: [0.95, 1.5, 2]}
  - {name: newton, step: [0.95, 1.5, 2, 2.5, 3]}
  - copram
  - spr
  # These restart by themselves, so the first start matters little. hwf has its authors' restarts.
  - {name: hwf, step: [0.1, 0.4], iterations: [200, 1000], restarts: 50, initializer: spike}
  - {name: gespar, iterations: 2000, initializer: [random, gesp]}
  - {name: rrr, iterations: 2000, initializer: [random, gesp]}
