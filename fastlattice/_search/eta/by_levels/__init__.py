"""η, the product over the components so far: its fold, its update, its rounding and its merit.

These are steps b), c) 1, c) 4 and c) 5 of Algorithm 2. It may import `omega` and `problem`.
"""
