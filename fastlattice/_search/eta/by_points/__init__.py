"""η point by point, in doubles: for any n, weights and kernels. `state.py` is what the loop sees.

A function of the points k = 0 … n − 1 is symmetric, so arrays hold k = 0 … n/2, in that order.
"""
