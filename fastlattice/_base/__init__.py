"""Small tools that know nothing of lattices or of the machine: checks, primes and series.

It imports nothing from the rest of the package.
"""
