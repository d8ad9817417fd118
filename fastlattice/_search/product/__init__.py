"""Ω·η′, the scores of all candidates at once, and all use of FFTW.

This is step c) 2 of Algorithm 2. It works on plain arrays, and imports from the tools only.
"""
