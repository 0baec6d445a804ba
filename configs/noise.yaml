# Error against noise, at an m where every solver recovers without it.

name: noise
n: 1000
k: 20
m: 800
snr_db: {start: 10, stop: 60, step: 10}   # noise on y of deviation norm² · 10^(-snr_db/20)
trials: 100
seed: 1
success: 0.1   # with noise no error reaches the default of 1e-3

initializers: [gesp]
solvers: [amp, newton, htp, {name: twf, step: 0.3}]
