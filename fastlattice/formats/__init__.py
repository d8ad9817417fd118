"""Files and pickles of rules, and files of weights.

These modules deal in plain arrays and records, so that `Lattice` can build on them. They may import
`_record`, `criteria`, `weights` and the tools.
"""
