"""Small tools that know nothing of lattices: checks, files, limits, series, threads, the compiler.

It imports nothing from the rest of the package.
"""
