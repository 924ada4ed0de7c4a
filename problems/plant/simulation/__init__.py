"""The plant's event simulator.

`kernel` is the compiled loop over the arrays in `state`, which `setup` makes. `pace` says how long to run,
`rare_stops` what an unseen stop would add, and `simulator` turns tallies into metrics.
"""
