name: format1_plugin
n: 30
k: 3
m: [20, 60]
snr_db: [20, 40]
trials: 3
seed: 11
field: real
signal: {name: decay, rate: 0.5}
plugins: mine.py
designs: [y, cen]
initializers: [two_stage, sparta]
solvers: [rescaled, {name: htp, initializer: sparta}]
