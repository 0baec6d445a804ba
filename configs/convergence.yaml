# How solvers converge from one start: error against iteration and against seconds.

name: convergence
n: 1000
k: 20
m: 1500
trials: 30
seed: 1
trace: true   # record the error at each iteration

# A curve goes flat where its solver stops: for most, once the data fit to about 1e-7.
solvers:
  - {name: twf, step: 0.3}
  - sparta
  - copram
  - htp
  - newton
