name: format2
n: 16
k: 2
m: [4*n]
snr_db: 40
trials: 3
seed: 5
field: [complex, real]
signal: [{name: decay, rate: [0.5, 1]}]
plugins: mine.py
designs: cen
solvers: [rescaled, {name: htp, step: [0.5, 1], legend: $\mu$}]
metrics: largest
trace: true
