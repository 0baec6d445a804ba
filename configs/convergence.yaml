# How solvers converge from one start: error against iteration and against seconds.

name: convergence
n: 1000
k: 20
m: 1500
trials: 30
seed: 1
trace: true   # record the error at each iteration

solvers:
  - {name: twf, step: 0.3}
  - sparta
  - copram
  - htp
  - newton
