"""From scores to a component: shortlists, ties, distinct components and embedded rules.

This is step c) 3 of Algorithm 2. It may import all the other folders of the engine.
"""
