# Fourier magnitudes alone, in the setting of the GESPAR paper: recovery against sparsity.

name: fourier
n: 64
k: {start: 3, stop: 24, step: 3}
m: 2*n            # x is padded with zeros to m points
field: real
sensing: fourier  # errors are the best over shifts and the flip, which these data cannot see
signal: {name: uniform, low: 3, high: 4}
trials: 20
seed: 1

# Both start at random: screening sees nothing when every |A_ij| is 1.
solvers: [rrr, gespar]
