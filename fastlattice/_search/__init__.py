"""The parts of the loop in `cbc.py`: no input or output, and no validation.

omega/       a)    the tables of ω, and the order of the points
eta/         c) 1  η, its fold, and in c) 4 its update
product/     c) 2  Ω·η′
choice/      c) 3  the argmin, and the lazy search
merits.py          the closing formula: the merit
storage.py         which parts a search gets
"""
