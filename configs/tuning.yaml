# Which start and step suit each solver? solvers.yaml takes the best of each, on another seed.

name: tuning
n: 1000
k: 20
m: 420   # where most of these solvers begin to recover
trials: 100
seed: 100

initializers: [two_stage, sparta, copram, thresholded, spike, truncated_power, esp, gesp, pri_spca]
solvers:
  # Each from every start, and at other steps from the four best starts.
  - {name: twf, step: [0.3]}
  - {name: twf, step: [0.05, 0.2, 0.4], initializer: &best [two_stage, spike, esp, gesp]}
  - {name: thwf, step: [0.23]}
  - {name: thwf, step: [0.15, 0.35], initializer: *best}
  - {name: sparta, step: [1]}
  - {name: sparta, step: [0.5, 1.5], initializer: *best}
  - {name: htp, step: [0.95]}
  - {name: htp, step: [1.5, 2, 2.5, 3], initializer: *best}
  - {name: sam, step: [0.95]}
  - {name: sam, step: [1.5, 2, 2.5], initializer: *best}
  - {name: newton, step: [0.95]}
  - {name: newton, step: [1.5, 2, 2.5], initializer: *best}
  - copram
  - spr
  # These restart by themselves. hwf has its authors' 50 restarts, and sets its own spikes.
  - {name: hwf, step: [0.4, 0.6], iterations: [200], restarts: 50, initializer: spike}
  - {name: hwf, step: [0.4], iterations: [400], restarts: 50, initializer: spike}
  - {name: gespar, iterations: 2000, initializer: gesp}
  - {name: rrr, iterations: [300, 2000], initializer: gesp}
