# The leaderboard: every solver on the same draws, at its best start and step in tuning.yaml.

name: solvers
n: 1000
k: 20
m: [125, 150, 200, 300, 400, 500, 600, 800]
trials: 200
seed: 1

# `initializer` ties a solver to one start.
solvers:
  - {name: amp, initializer: gesp}
  - {name: hwf, step: 0.4, iterations: 400, restarts: 50, initializer: spike}
  - {name: thwf, step: 0.23, initializer: gesp}
  - {name: gespar, iterations: 2000, initializer: gesp}
  - {name: spr, initializer: esp}
  - {name: sam, step: 2.5, initializer: esp}
  - {name: htp, step: 2.5, initializer: gesp}
  - {name: newton, step: 2, initializer: esp}
  - {name: sparta, step: 1.5, initializer: gesp}
  - {name: copram, initializer: gesp}
  - {name: twf, step: 0.3, initializer: gesp}
  - {name: rrr, iterations: 300, initializer: gesp}
