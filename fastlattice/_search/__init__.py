"""The numerics of the search: no policy, no input or output, no validation.

Its folders follow a step of Algorithm 2, and each imports only from the tools and those before it:
`omega`, the modules `problem` and `footprint`, `eta`, `product`, `choice` and `embedded`.
"""
