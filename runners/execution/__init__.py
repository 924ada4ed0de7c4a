"""One run as plain data, and where it is done: in this process, in workers, or on a cluster."""
