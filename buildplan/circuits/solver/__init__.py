"""The one nodal solver.

A circuit's equations are eliminated once, symbolically (`nodal`), into a straight list of complex operations
(`tape`), which a small kernel then runs for many boards or frequencies at a time (`lanes`).
"""
