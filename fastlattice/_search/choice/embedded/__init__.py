"""Embedded rules and lifts: one vector that is good at several sizes."""
