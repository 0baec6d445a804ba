"""The matrix A, stored or not, behind the one interface `Sensing`."""
