"""η by levels, in the order of Rader's permutation, and folded for good. It can have 32 digits.

`state.py` is the object that the loop sees. `fold.py` and `update.py` hold the two kernels.
"""
