"""Embedded rules and lifts: one vector that is good at several sizes.

It may import all the other folders of the engine.
"""
