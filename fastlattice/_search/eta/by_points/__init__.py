"""The parts of the plain search, whose loop is `cbc.py`: for any n, weights and kernels.

A function of the points k = 0 … n − 1 is symmetric, so arrays hold k = 0 … n/2, in that order. It
may import `criteria`, `weights` and what lies below them.
"""
