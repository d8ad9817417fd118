"""Tools that know nothing of lattices: checks, primes, series, the `system` and the `compiler`.

It imports nothing from the rest of the package.
"""
