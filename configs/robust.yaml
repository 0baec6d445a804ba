# Which design to use under noise and outliers? Plot it with --predict.

name: robust
n: 1000
k: 20
m: 2000
snr_db: [0, 5, 10, 20]
outliers: [0, 0.01, 0.05, 0.15]   # the share of y that are replaced by 10 to 20 times the energy
trials: 200
seed: 1
designs: [y, exp, cen, matched]
