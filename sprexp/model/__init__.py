"""The random model: the laws of signal, matrix and noise, and a trial drawn from them."""
