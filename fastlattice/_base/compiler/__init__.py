"""All that touches Numba: its options, the cache of compiled code, and scalar arithmetic for it.

It imports from `system`, and from the small tools of `_base`.
"""
