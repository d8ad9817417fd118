"""The kernels ω (the paper's φ − 1), and the order of the points in which they are tabulated.

This is step a) of Algorithm 2. It imports from the tools only.
"""
