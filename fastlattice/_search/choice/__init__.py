"""From scores to a component: the loop of the tuned search, its laziness, ties and `distinct`.

This is step c) 3 of Algorithm 2. It may import all folders of the engine but `embedded`.
"""
