"""The numerics of the search: no policy, no input or output, no validation.

Its folders follow a step of Algorithm 2, and each imports only from `_base` and those before it:
`omega`, the module `problem`, `eta`, `product`, `choice`, and the module `footprint`.
"""
