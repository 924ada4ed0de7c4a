"""How a system is put together, apart from any lives, costs or times. It imports no problem.

`hierarchy` checks that units and their parents form one tree. `tree` reduces it to the units that a design can
choose, one on each lineage; `enumeration` lists such designs, and `lineage` has the operators that search them.
"""
